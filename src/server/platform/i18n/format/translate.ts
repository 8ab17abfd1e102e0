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
