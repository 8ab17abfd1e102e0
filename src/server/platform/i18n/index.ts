import { de } from './de/index.js'
import { en } from './en/index.js'
import { translate } from './format/translate.js'

export type Texts = typeof en & { readonly language: string }

const english: Texts = { ...en, language: 'en' }

const catalogues: ReadonlyMap<string, Texts> = new Map([
  ['en', english],
  ['de', { ...translate(en, de, 'de'), language: 'de' }],
])

export const languages = [...catalogues.keys()]

/** Returns the texts of the first supported language tag, ignoring its region. The default is English. */
export const textsFor = (...tags: readonly (string | undefined)[]): Texts =>
  tags.map((tag) => catalogues.get(tag?.split(/[-_]/, 1)[0]?.toLowerCase() ?? '')).find(Boolean) ?? english
