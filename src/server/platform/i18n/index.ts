import { readOnce } from '../../config/named-files.js'
import { canonicalTag } from '../../config/schema/languages.js'
import type { Settings } from '../../config/schema/settings.js'
import { de } from './de/index.js'
import { en } from './en/index.js'
import { missingKeys, translate } from './format/translate.js'
import { type LanguageFile, readLanguageFile } from './language-file.js'
import { directionOf, nearestTag, primaryLanguageOf, widening } from './tags.js'

export type Texts = typeof en & { readonly language: string; readonly direction: 'ltr' | 'rtl' }

export interface Languages {
  readonly tags: readonly string[]
  readonly files: ReadonlyMap<string, LanguageFile>
  /** Returns the texts for the first of these tags whose language is offered. The default is English. */
  textsFor(...tags: readonly (string | undefined)[]): Texts
  /** Lists the keys of the texts that a language shows in English. */
  missingIn(tag: string): string[]
}

/** To build a language in, copy the folder `de` and list it here. The compiler reports any missing text. */
const builtIn = new Map<string, object>([
  ['en', {}],
  ['de', de],
])

/** Returns the built-in languages and the configured ones. Throws a `ConfigError` if a file cannot be read. */
export const languagesOf = readOnce((settings: Settings): Languages => {
  const files = new Map(
    Object.entries(settings.languages).map(([tag, file]) => [
      canonicalTag(tag) ?? tag,
      readLanguageFile(file),
    ]),
  )
  const tags = [...new Set([...builtIn.keys(), ...files.keys()])]

  /** A file goes over the built-in texts, and a region goes over its language. */
  const layersOf = (tag: string): object[] =>
    widening(tag)
      .reverse()
      .flatMap((wider) => [builtIn.get(wider) ?? [], files.get(wider)?.translation ?? []].flat())

  const translated = (texts: typeof en, tag: string) =>
    layersOf(tag).reduce<typeof en>((below, layer) => translate(below, layer, tag), texts)

  const made = new Map<string, Texts>()
  function textsIn(language: string): Texts {
    const texts = made.get(language) ?? {
      ...translated(translated(en, 'en'), language),
      language,
      direction: builtIn.has(language) ? 'ltr' : directionOf(language),
    }
    made.set(language, texts)
    return texts
  }

  return {
    tags,
    files,
    textsFor: (...asked) => textsIn(asked.map((tag) => tag && nearestTag(tag, tags)).find(Boolean) ?? 'en'),
    missingIn: (tag) => (primaryLanguageOf(tag) === 'en' ? [] : missingKeys(en, layersOf(tag))),
  }
})
