import { createHmac, randomBytes, timingSafeEqual } from 'node:crypto'

export const newSecret = (): string => randomBytes(32).toString('base64url')

export const isSecret = (text: string | undefined): text is string => /^[\w-]{43}$/.test(text ?? '')

/** A value that follows from a secret, and reveals neither it nor the values for other purposes. */
export const derive = (secret: string, purpose: string): string =>
  createHmac('sha256', secret).update(purpose).digest('base64url')

export const isSame = (one: string, other: string): boolean =>
  timingSafeEqual(Buffer.from(derive('comparison', one)), Buffer.from(derive('comparison', other)))
