/* Two handsets need more RAM than a real micro:bit has, so `run` gives QEMU's this much. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 256K
  RAM   : ORIGIN = 0x20000000, LENGTH = 80K
}
