"""Lists the crate's public functions as Rust expressions, from rustdoc's JSON.

Usage: public_api.py RUSTDOC_JSON > calls.rs
"""

import json
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Json = dict[str, Any]

# Traits that do work. The rest only format, compare, hash or copy.
TRAITS = {
    "Default": "Default",
    "From": "From",
    "TryFrom": "TryFrom",
    "FromStr": "core::str::FromStr",
    "Iterator": "Iterator",
    "IntoIterator": "IntoIterator",
    "FromIterator": "FromIterator",
    **{op: f"core::ops::{op}" for op in ("Add", "AddAssign", "Sub", "SubAssign", "Mul", "Div")},
    **{op: f"core::ops::{op}" for op in ("BitAnd", "BitOr", "Not", "Index")},
}
ITERATORS = {"Iterator", "IntoIterator", "ExactSizeIterator", "DoubleEndedIterator"}
GENERATORS = {"Rng", "RngCore", "TryRng"}
# For a const parameter without a default.
CAPACITY = "8"
# What is done with a function's result: nothing, or it is a parser and gets an input.
UNTOUCHED = "{}"
PARSE = "{}(input)"


@dataclass(frozen=True)
class Call:
    """A function's public path, and an expression for a pointer to it."""

    name: str
    pointer: str


class Api:
    def __init__(self, path: Path) -> None:
        crate = json.loads(path.read_text())
        self.index: dict[str, Json] = crate["index"]
        self.paths: dict[int, str] = {}
        self._walk(self.item(crate["root"]), "sidelink")

    def item(self, key: int) -> Json:
        return self.index[str(key)]

    def _walk(self, module: Json, prefix: str) -> None:
        for item in map(self.item, module["inner"]["module"]["items"]):
            name = item["name"]
            if use := item["inner"].get("use"):
                if str(use["id"]) not in self.index:
                    continue
                item, name = self.item(use["id"]), use["name"]
                if use["is_glob"]:
                    self._walk(item, prefix)
                    continue
            self.paths.setdefault(item["id"], f"{prefix}::{name}")
            if "module" in item["inner"]:
                self._walk(item, f"{prefix}::{name}")

    def count_verbs(self) -> int:
        """How many decoders and encoders rustdoc knows, without following any path to them."""
        functions = (item for item in self.index.values() if "function" in item["inner"])
        return sum(item["crate_id"] == 0 and is_verb(item["name"]) for item in functions)

    def calls(self) -> Iterator[Call]:
        for key, path in self.paths.items():
            ((kind, inner),) = self.item(key)["inner"].items()
            if kind == "function":
                yield self._call(path, path, inner, {})
            elif kind in ("struct", "enum"):
                for impl in inner["impls"]:
                    yield from self._methods(path, inner, self.item(impl)["inner"]["impl"])

    def _methods(self, path: str, declaration: Json, impl: Json) -> Iterator[Call]:
        trait = impl["trait"]
        if impl["blanket_impl"] or (trait and last(trait["path"]) not in TRAITS):
            return
        defaults = {
            param["name"]: param["kind"]["const"]["default"]
            for param in declaration["generics"]["params"]
            if "const" in param["kind"]
        }
        chosen = self._choose(impl["generics"], {}, defaults)
        owner = self._type(impl["for"], chosen)
        if trait:
            arguments = self._arguments(trait["args"], chosen)
            owner += f" as {TRAITS[last(trait['path'])]}{arguments}"
        for item in map(self.item, impl["items"]):
            if function := item["inner"].get("function"):
                name = f"{path}::{item['name']}"
                if trait and (arguments or owner.startswith("&")):
                    name += f"<{owner}>".replace("sidelink::", "").replace(" ", "-")
                yield self._call(name, f"<{owner}>::{item['name']}", function, chosen)

    def _call(self, name: str, callee: str, function: Json, outer: dict[str, str]) -> Call:
        name = name.removeprefix("sidelink::")
        generics, signature = function["generics"], function["sig"]
        try:
            chosen = self._choose(generics, outer, {})
            inputs = [
                self._type(kind, chosen) if mentions(kind, "impl_trait") else "_"
                for _, kind in signature["inputs"]
            ]
        except ValueError as error:
            sys.exit(f"{name}: {error}; add one to {Path(__file__).name}")
        if name.endswith("::fold"):
            # A pointer to a function would leave the stack without a bound.
            return Call(name, f"(|items| {callee}(items, (), consume)) as fn(_) -> _")
        named = [chosen[p["name"]] for p in generics["params"] if is_named(p)]
        if named:
            callee += f"::<{', '.join(named)}>"
        consume = consumer(signature["output"])
        if consume != UNTOUCHED or set(inputs) - {"_"}:
            names = [f"a{place}" for place in range(len(inputs))]
            typed = (f"core::convert::identity::<{kind}>({a})" for a, kind in zip(names, inputs))
            body = consume.format(f"{callee}({', '.join(typed)})")
            if consume == PARSE:
                names.append("input")
                inputs.append("_")
            callee = f"(|{', '.join(names)}| {body})"
        return Call(name, f"{callee} as fn({', '.join('_' * len(inputs))}) -> _")

    def _choose(
        self, generics: Json, outer: dict[str, str], defaults: dict[str, str | None]
    ) -> dict[str, str]:
        """An argument for each generic parameter."""
        chosen = dict(outer)
        for param in filter(is_named, generics["params"]):
            name = param["name"]
            if "const" in param["kind"]:
                default = defaults.get(name) or ""
                chosen[name] = default if default.isdigit() else CAPACITY
                continue
            bounds = list(param["kind"]["type"]["bounds"])
            for predicate in generics["where_predicates"]:
                bound = predicate.get("bound_predicate")
                if bound and bound["type"] == {"generic": name}:
                    bounds += bound["bounds"]
            chosen[name] = self._stand_in(bounds, chosen)
        return chosen

    def _stand_in(self, bounds: list[Json], chosen: dict[str, str]) -> str:
        """A type that meets `bounds`."""
        traits = {last(trait["path"]): trait for trait in traits_of(bounds)}
        for name, trait in traits.items():
            if name in GENERATORS:
                return "AnyRng"
            if name == "FnMut":
                return "_"
            if name in ITERATORS:
                item = trait["args"]["angle_bracketed"]["constraints"][0]["binding"]
                if "equality" in item:
                    return f"AnyItems<{self._type(item['equality']['type'], chosen)}>"
                # `Item: Borrow<T>`, for which callers give a slice.
                borrowed = self._arguments(traits_of(item["constraint"])[0]["args"], chosen)
                return f"&[{borrowed[1:-1]}]"
        if traits.keys() <= {"Copy", "Clone", "Debug", "Default", "Eq", "PartialEq", "Ord"}:
            return "u32"
        raise ValueError(f"no stand-in for {' + '.join(traits)}")

    def _type(self, kind: Json, chosen: dict[str, str]) -> str:
        match kind:
            case {"primitive": name}:
                return str(name)
            case {"generic": name}:
                return chosen.get(name, "_")
            case {"impl_trait": bounds}:
                return self._stand_in(bounds, chosen)
            case {"borrowed_ref": {"is_mutable": mutable, "type": inner}}:
                return ("&mut " if mutable else "&") + self._type(inner, chosen)
            case {"slice": inner}:
                return f"[{self._type(inner, chosen)}]"
            case {"tuple": members}:
                return f"({''.join(self._type(member, chosen) + ',' for member in members)})"
            case {"resolved_path": {"id": key, "path": path, "args": arguments}}:
                return self.paths.get(key, path) + self._arguments(arguments, chosen)
        return "_"

    def _arguments(self, arguments: Json | None, chosen: dict[str, str]) -> str:
        rendered = []
        for argument in arguments["angle_bracketed"]["args"] if arguments else []:
            if "type" in argument:
                rendered.append(self._type(argument["type"], chosen))
            elif "const" in argument:
                rendered.append(chosen.get(argument["const"]["expr"], argument["const"]["expr"]))
        return f"<{', '.join(rendered)}>" if rendered else ""


def is_verb(name: str) -> bool:
    return last(name).startswith(("decode", "encode"))


def last(path: str) -> str:
    return path.rpartition("::")[2]


def is_named(param: Json) -> bool:
    """Whether a caller can give the parameter by turbofish."""
    kind = param["kind"]
    return "const" in kind or ("type" in kind and not kind["type"]["is_synthetic"])


def mentions(kind: Json, key: str) -> bool:
    return f'"{key}":' in json.dumps(kind)


def traits_of(bounds: list[Json]) -> list[Json]:
    bounded = (bound["trait_bound"] for bound in bounds if "trait_bound" in bound)
    return [bound["trait"] for bound in bounded if bound["modifier"] == "none"]


def consumer(kind: Json | None) -> str:
    """A template that runs a returned iterator or parser, which would otherwise not be linked."""
    if kind and "impl_trait" in kind and last(traits_of(kind["impl_trait"])[0]["path"]) == "Fn":
        return PARSE
    return drainer(kind) or UNTOUCHED


def drainer(kind: Json | None) -> str | None:
    """A template that runs the `impl Iterator` in a value: itself, or one in an `Option` or `Result`."""
    match kind:
        case {"impl_trait": bounds}:
            if any(last(trait["path"]) in ITERATORS for trait in traits_of(bounds)):
                return "drain({})"
        case {"resolved_path": {"args": {"angle_bracketed": {"args": [{"type": inner}, *_]}}}}:
            if drain := drainer(inner):
                return f"{{}}.into_iter().for_each(|value| {drain.format('value')})"
    return None


if __name__ == "__main__":
    for call in Api(Path(sys.argv[1])).calls():
        print(f'export! {{ "{call.name}" => {call.pointer}; }}')
