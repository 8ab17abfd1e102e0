import { randomInt } from 'node:crypto'
import type { Client } from '../../config/schema/client.js'

/** Codes have no vowels, so that they cannot spell a word (RFC 8628 §6.1). */
const consonants = 'BCDFGHJKLMNPQRSTVWXZ'
const fourLetters = () => Array.from({ length: 4 }, () => consonants[randomInt(consonants.length)]).join('')

export const newUserCode = ({ userCodeType }: Client): string =>
  userCodeType === 'letters'
    ? `${fourLetters()}-${fourLetters()}`
    : String(randomInt(100_000_000, 1_000_000_000))

/** Users may type a code in either case, with or without spaces and dashes. */
export const normalizeUserCode = (typed: string): string => typed.toUpperCase().replace(/[^A-Z\d]/g, '')

/** Formats a code as the device does. Raw input is never shown: a link could disguise it as another code. */
export const shownUserCode = (normalized: string): string => normalized.replace(/^([A-Z]{4})/, '$1-')
