// Numbers that every part of the system agrees on. Enums, because the bundler inlines them and
// the native build turns them into a C header.

export enum Version {
  /** Frames of another air version are counted and dropped. */
  air = 1,
  /** Raised only when a serial message changes its meaning; new messages and fields keep it. */
  serial = 1,
  /** The settings log in a board's flash. */
  settings = 1,
  /** major * 10000 + minor * 100 + patch of the package. */
  firmware = 200,
}

export enum Role {
  master,
  anchor,
  tag,
}

/** Anchors and tags have a low and a high range each: use the functions of address.ts. */
export enum Address {
  master = 0,
  lastAnchor = 16,
  firstTag = 17,
  lastTag = 32,
  lastHighAnchor = 80,
  last = 96,
  /** In a serial message: the board at the other end of the cable, whatever its address. */
  cable = 0xff,
  /** IEEE 802.15.4's value for a node that has no short address. */
  none = 0xfffe,
  broadcast = 0xffff,
}

export enum Baud {
  boot = 115200,
  fast = 460800,
}

export enum Method {
  robust,
  paper,
  bancroft,
}

export enum FixStatus {
  ok,
  tooFewAnchors,
  badGeometry,
  inconsistent,
  noSync,
}
