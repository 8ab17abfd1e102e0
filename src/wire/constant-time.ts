import { hash, timingSafeEqual } from 'node:crypto'

/** Compares two secrets in constant time. It compares their hashes, so their lengths may differ. */
export const isSameSecret = (one: string, other: string): boolean =>
  timingSafeEqual(hash('sha256', one, 'buffer'), hash('sha256', other, 'buffer'))
