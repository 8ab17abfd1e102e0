import { domainToUnicode } from 'node:url'

// A search text is a list of tokens, each with a space on both sides: " ada @ north . example ". A token is a word or
// one sign. What was typed is spaced in the same way, so finding it at the start of a word is finding a substring.

/** These limits keep the index small whatever a user calls themselves. They apply to each name. */
const mostTokens = 24
const longestWord = 64

/** A search uses only its first terms. */
const mostTerms = 8

/** These letters have no accent that Unicode could take off, but people type them without one. */
const plainLetters: Readonly<Record<string, string>> = {
  ß: 'ss',
  æ: 'ae',
  œ: 'oe',
  þ: 'th',
  ø: 'o',
  ł: 'l',
  đ: 'd',
  ð: 'd',
  ħ: 'h',
  ı: 'i',
  ς: 'σ',
  '’': "'",
}

function withoutAccents(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.toLowerCase()
  return text
    .normalize('NFKD')
    .toLowerCase()
    .replace(/\p{M}/gu, '')
    .replace(/[^ -~]/gu, (letter) => plainLetters[letter] ?? letter)
}

const withUnicodeDomain = (text: string) =>
  text.replace(/\bxn--[a-z\d-]+/gi, (label) => domainToUnicode(label) || label)

const token = new RegExp(`[\\p{L}\\p{N}]{1,${longestWord}}|[\\p{P}\\p{S}]`, 'gu')
const isWord = (text: string) => /^[\p{L}\p{N}]/u.test(text)

const tokensOf = (text: string): string[] =>
  withoutAccents(withUnicodeDomain(text)).match(token)?.slice(0, mostTokens) ?? []

export interface Searchable {
  readonly text: string
  /** The distinct words of `text`. */
  readonly words: readonly string[]
}

/** A claim can have several values, as after an import. Values that are not text are skipped. */
export const nameFrom = (claim: unknown): string =>
  [claim]
    .flat()
    .filter((value) => typeof value === 'string')
    .join(' ')

/** Two spaces separate the names, so that no term matches across them. */
export function searchableOf(names: readonly unknown[]): Searchable {
  const lists = [...new Set(names.map(nameFrom))].filter(Boolean).map(tokensOf)
  return {
    text: lists.map((tokens) => ` ${tokens.join(' ')} `).join(''),
    words: [...new Set(lists.flat())].filter(isWord),
  }
}

export interface SearchTerms {
  /** A search text must contain each of these. */
  readonly phrases: readonly string[]
  /** The index can be entered by any of these. Only a term's last word may be incomplete. */
  readonly words: readonly { readonly word: string; readonly isWhole: boolean }[]
}

/** Spaces and commas separate terms, which may come in any order. Within a term, as in an address, the order counts. */
export function searchTermsOf(typed: string): SearchTerms {
  const terms = typed
    .split(/[\s,]+/)
    .map(tokensOf)
    .filter((tokens) => tokens.some(isWord))
    .slice(0, mostTerms)
  const words = terms.flatMap((tokens) =>
    tokens.flatMap((word, index) => (isWord(word) ? { word, isWhole: index < tokens.length - 1 } : [])),
  )
  return { phrases: terms.map((tokens) => ` ${tokens.join(' ')}`), words: words.slice(0, mostTerms) }
}
