// A database reads '042' as 42 and 'TRUE' as true. Policies compare text, so only the canonical form may match.

export const isInteger = (text: string) => /^(?:0|-?[1-9]\d{0,19})$/.test(text)

export const isSignedInteger = (bits: number) => (text: string) =>
  isInteger(text) && BigInt.asIntN(bits, BigInt(text)) === BigInt(text)

/** JSON can hold these as numbers without losing digits. */
export const isSafeInteger = (text: string) => isInteger(text) && Number.isSafeInteger(Number(text))

/** This is how JavaScript prints some number, so `10.5` is one, and `10.50` is not. */
export const isFloat = (text: string) => String(Number(text)) === text

export const isBoolean = (text: string) => text === 'true' || text === 'false'

export const isUuid = (text: string) => /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/.test(text)

export const isObjectId = (text: string) => /^[\da-f]{24}$/.test(text)

/** A driver sends a lone surrogate as U+FFFD, which would match a different string. */
export const isUnicode = (text: string) => !/\p{Surrogate}/u.test(text)

/** PostgreSQL rejects text that contains NUL. */
export const isUnicodeWithoutNul = (text: string) => isUnicode(text) && !text.includes('\0')
