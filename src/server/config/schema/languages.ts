import { z } from 'zod'
import { text } from './values.js'

const mostLanguages = 200

/** Writes `pt_br` as `pt-BR`. It accepts a language with any of a script and a region (RFC 5646 §2.1). */
export const canonicalTag = (tag: string): string | undefined =>
  /^[a-z]{2,3}(?:[-_][a-z]{4})?(?:[-_](?:[a-z]{2}|\d{3}))?$/i.test(tag)
    ? Intl.getCanonicalLocales(tag.replaceAll('_', '-'))[0]
    : undefined

/** Maps each language's tag to its file. */
export const languagesSchema = z
  .record(z.string(), text)
  .refine((files) => Object.keys(files).length <= mostLanguages, `has more than ${mostLanguages} languages`)
  .superRefine((files, context) => {
    const seen = new Set<string>()
    for (const given of Object.keys(files)) {
      const refuse = (message: string) => context.addIssue({ code: 'custom', path: [given], message })
      const tag = canonicalTag(given)
      if (!tag) refuse('expected a language tag such as fr, pt-BR or zh-Hant')
      else if (seen.has(tag)) refuse(`names ${tag} a second time. Remove one`)
      else seen.add(tag)
    }
  })
