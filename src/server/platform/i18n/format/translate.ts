import { type Catalogue, type PluralForms, translatedText } from './text.js'

/** Lays a translation over a catalogue. A text that it lacks stays as it is. */
export function translate<Texts extends Catalogue>(
  texts: Texts,
  translation: object,
  language: string,
): Texts {
  const entries = Object.entries(texts).map(([key, entry]) => {
    const given: unknown = Reflect.get(translation, key)
    if (given === undefined) return [key, entry]
    if (typeof entry === 'string') return [key, given]
    if (typeof entry === 'function')
      return [key, translatedText(entry, given as string | PluralForms, language)]
    return [key, translate(entry, Object(given), language)]
  })
  return Object.fromEntries(entries)
}

/** Returns a catalogue in the form of a language file. */
export const templatesOf = (texts: Catalogue): object =>
  Object.fromEntries(
    Object.entries(texts).map(([key, entry]) => [
      key,
      typeof entry === 'object' ? templatesOf(entry) : typeof entry === 'function' ? entry.english : entry,
    ]),
  )

/** Lists the keys that none of the translations has. A section that is missing as a whole ends in `.*`. */
export const missingKeys = (texts: Catalogue, translations: readonly object[]): string[] =>
  Object.entries(texts).flatMap(([key, entry]) => {
    const given = translations.flatMap((translation) => Reflect.get(translation, key) ?? [])
    if (typeof entry !== 'object') return given.length > 0 ? [] : [key]
    return given.length > 0 ? missingKeys(entry, given).map((below) => `${key}.${below}`) : [`${key}.*`]
  })
