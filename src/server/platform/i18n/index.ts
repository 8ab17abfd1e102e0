import { de } from './de/index.js'
import { en } from './en/index.js'

export type Texts = typeof en

/** A language is a folder like `en`, and a line here. The compiler sees that it lacks no text. */
const catalogues: ReadonlyMap<string, Texts> = new Map([en, de].map((texts) => [texts.language, texts]))

export const languages = [...catalogues.keys()]

/** The first of these language tags that there is a catalogue for, whatever its region; otherwise English. */
export const textsFor = (...tags: readonly (string | undefined)[]): Texts =>
  tags.map((tag) => catalogues.get(tag?.split(/[-_]/, 1)[0]?.toLowerCase() ?? '')).find(Boolean) ?? en
