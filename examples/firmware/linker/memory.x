/* The micro:bit's flash, and more RAM than its 16K for the data channel's vectors. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 256K
  RAM   : ORIGIN = 0x20000000, LENGTH = 192K
}
