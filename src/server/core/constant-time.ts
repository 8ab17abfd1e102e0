import { hash, timingSafeEqual } from 'node:crypto'

/** Compares digests, so that not even a secret's length shows in the time taken. */
export const isSameSecret = (one: string, other: string): boolean =>
  timingSafeEqual(hash('sha256', one, 'buffer'), hash('sha256', other, 'buffer'))
