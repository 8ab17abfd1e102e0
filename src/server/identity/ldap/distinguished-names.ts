/** A run of escaped bytes, or one escaped character (RFC 4514 §2.4). */
const escapes = /(?:\\[\da-f]{2})+|\\(.)/gis

const decoded = (escaped: string) => Buffer.from(escaped.replaceAll('\\', ''), 'hex').toString()

const withSeparatorsEscaped = (value: string) =>
  value.replace(/[,+\\ ]/g, (character) => `\\${character.charCodeAt(0).toString(16)}`)

/**
 * Returns the form in which distinguished names are compared. Only ASCII is folded, because directories differ on
 * the rest, and a group with a similar name must not pass for one that grants roles.
 */
export const normalizeDn = (dn: string): string =>
  dn
    .replace(escapes, (escaped, character?: string) => withSeparatorsEscaped(character ?? decoded(escaped)))
    .split(/([,+])/)
    .map((part) => part.replace(/^ +| +$/g, '').replace(/^([^ =]+) *= */, '$1='))
    .join('')
    .replaceAll(' ', '\\20')
    .replace(/[A-Z]/g, (letter) => letter.toLowerCase())

export const isWithin = (dn: string, base: string): boolean =>
  `,${normalizeDn(dn)}`.endsWith(`,${normalizeDn(base)}`)
