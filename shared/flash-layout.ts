// Where the native module lies in flash. It is linked for these addresses, in two parts on either
// side of the settings; host/firmware/build/image.ts has the whole layout and its reasons.

export enum Flash {
  /** The module's entry, at the start of Storage's second page. */
  nativeAddress = 0x6d000,
  /** Up to the header of the settings file. */
  nativeLowBytes = 8148,
  nativeHighAddress = 0x71020,
}
