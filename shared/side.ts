/**
 * Where tags are, seen from anchors that lie in one plane (or, at a fixed height, in one line).
 * Arrivals cannot tell the two sides apart, so the user says which.
 */
export enum Side {
  any,
  below,
  above,
  minusX,
  plusX,
  minusY,
  plusY,
}
