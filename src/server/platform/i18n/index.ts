import { de } from './de/index.js'
import { en } from './en/index.js'

export type Texts = typeof en

/** To add a language, copy the folder `en` and list it here. The compiler reports any missing text. */
const catalogues: ReadonlyMap<string, Texts> = new Map([en, de].map((texts) => [texts.language, texts]))

export const languages = [...catalogues.keys()]

/** Returns the texts of the first supported language tag, ignoring its region. The default is English. */
export const textsFor = (...tags: readonly (string | undefined)[]): Texts =>
  tags.map((tag) => catalogues.get(tag?.split(/[-_]/, 1)[0]?.toLowerCase() ?? '')).find(Boolean) ?? en
