/**
 * What Espruino 2v29 for the MDBT42Q offers, as far as device code has a use for it. The bundle
 * check refuses the rest, and property shortening keeps clear of these names.
 */
function words(text: string): ReadonlySet<string> {
  return new Set(text.trim().split(/\s+/));
}

const PINS = Array.from({ length: 32 }, (_, pin) => `D${pin}`).join(' ');

export const GLOBALS = words(`
  ${PINS} Array ArrayBuffer Boolean DataView Date E Error Float32Array Float64Array Infinity
  Int16Array Int32Array Int8Array JSON Math NRF NaN Number Object Promise Serial1 String TypeError
  Uint16Array Uint32Array Uint8Array Uint8ClampedArray analogRead atob btoa changeInterval
  clearInterval clearTimeout clearWatch console digitalPulse digitalRead digitalWrite echo
  getPinMode getSerial getTime global isFinite isNaN parseFloat parseInt peek16 peek32 peek8
  pinMode poke16 poke32 poke8 print process require reset setInterval setTimeout setWatch undefined`);

/** Every object has these, so they are also members of each global below. */
export const OBJECT_METHODS = words(`
  emit hasOwnProperty length on prototype removeAllListeners removeListener toString valueOf`);

const NONE: ReadonlySet<string> = new Set();

/** The members of the globals and of the modules that `require` may load. */
export const MEMBERS: Readonly<Record<string, ReadonlySet<string>>> = {
  Array: words('isArray'),
  Date: words('now parse'),
  E: words(`
    CRC32 clip defrag enableWatchdog getAddressOf getAnalogVRef getConsole getErrorFlags getFlags
    getSizeOf getTemperature hwRand kickWatchdog mapInPlace memoryArea nativeCall reboot
    setConsole setFlags srand sum toArrayBuffer toFlatString toJS toUint8Array variance`),
  JSON: words('parse stringify'),
  Math: words(`
    E LN10 LN2 LOG10E LOG2E PI SQRT1_2 SQRT2 abs acos asin atan atan2 ceil clip cos exp floor log
    max min pow randInt random round sign sin sqrt tan wrap`),
  NRF: words('disconnect getAddress getBattery setAdvertising sleep wake'),
  Number: words('MAX_VALUE MIN_VALUE NEGATIVE_INFINITY NaN POSITIVE_INFINITY'),
  Object: words(`
    assign create defineProperties defineProperty entries fromEntries getOwnPropertyNames
    getPrototypeOf keys setPrototypeOf values`),
  Promise: words('all reject resolve'),
  Serial1: words('available flush print println read setConsole setup unsetup write'),
  String: words('fromCharCode'),
  console: words('error log warn'),
  process: words('env memory version'),
  ...Object.fromEntries(
    [...GLOBALS].filter((name) => /.Array/.test(name)).map((name) => [name, NONE]),
  ),
};

export const MODULES: Readonly<Record<string, ReadonlySet<string>>> = {
  Flash: words('erasePage getFree getPage read write'),
  Storage: words('erase getFree getStats list read readArrayBuffer readJSON write writeJSON'),
  crypto: words('SHA1 SHA224 SHA256'),
};

/** Of arrays, typed arrays, strings, numbers, functions, promises, pins and data views. */
export const METHODS = words(`
  apply bind buffer byteLength byteOffset call catch charAt charCodeAt concat constructor endsWith
  every exec fill filter find findIndex forEach getFloat32 getFloat64 getInt16 getInt32 getInt8
  getTime getUint16 getUint32 getUint8 includes indexOf join lastIndexOf map match mode padEnd
  padStart pop push read reduce repeat replace replaceAll reset reverse set setFloat32 setFloat64
  setInt16 setInt32 setInt8 setUint16 setUint32 setUint8 shift slice some sort splice split
  startsWith subarray substr substring test then toFixed toLowerCase toUpperCase toggle trim
  unshift write`);

/** Keys of the objects that Espruino takes as options or hands to callbacks and callers. */
export const FIELDS = words(`
  BOARD SERIAL VERSION addr blocksize bytesize ck cts data debounce edge errors fileBytes fileCount
  flow force free freeBytes gc gctime hispeed history index input irq lastTime message name parity
  pin repeat rx stack stackEndAddress stackFree state stopbits time total totalBytes trashBytes
  trashCount tx type usage`);
