import { randomInt } from 'node:crypto'
import type { Client } from '../../config/schema/client.js'

/** RFC 8628 §6.1: without vowels, so that it spells no word. */
const consonants = 'BCDFGHJKLMNPQRSTVWXZ'
const fourLetters = () => Array.from({ length: 4 }, () => consonants[randomInt(consonants.length)]).join('')

export const newUserCode = ({ userCodeType }: Client): string =>
  userCodeType === 'letters'
    ? `${fourLetters()}-${fourLetters()}`
    : String(randomInt(100_000_000, 1_000_000_000))

/** People type it in any case, with spaces and dashes or without. */
export const normalizeUserCode = (typed: string): string => typed.toUpperCase().replace(/[^A-Z\d]/g, '')

/** As the device shows it. What was typed is not shown back: a stranger's link could dress it up as another code. */
export const shownUserCode = (normalized: string): string => normalized.replace(/^([A-Z]{4})/, '$1-')
