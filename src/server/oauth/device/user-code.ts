import { randomInt } from 'node:crypto'
import type { Client } from '../../config/schema/client.js'
import { cleanCode } from '../../core/typed-text.js'

/** Codes have no vowels, so that they cannot spell a word (RFC 8628 §6.1). */
const consonants = 'BCDFGHJKLMNPQRSTVWXZ'
const fourLetters = () => Array.from({ length: 4 }, () => consonants[randomInt(consonants.length)]).join('')

export const newUserCode = ({ userCodeType }: Client): string =>
  userCodeType === 'letters'
    ? `${fourLetters()}-${fourLetters()}`
    : String(randomInt(100_000_000, 1_000_000_000))

const alphanumerics = (text: string) => text.toUpperCase().replace(/[^A-Z\d]/g, '')

/** Users may type a code in either case and on any keyboard, with or without spaces, dashes and other marks. */
export function normalizeUserCode(typed: string): string {
  const inAscii = alphanumerics(typed)
  return /^(?:[A-Z]{8}|\d{9})$/.test(inAscii) ? inAscii : alphanumerics(cleanCode(typed))
}

/** Formats a code as the device does. Raw input is never shown: a link could disguise it as another code. */
export const shownUserCode = (normalized: string): string => normalized.replace(/^([A-Z]{4})/, '$1-')
