import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { megabyte } from '../../../wire/files/read.js'
import { lineAt, readFault, unreadable } from '../../config/formats/source.js'
import { readOnce, textOfFile } from '../../config/named-files.js'
import { didYouMean } from '../../config/problems/nearest.js'
import { canonicalTag } from '../../config/schema/languages.js'
import type { Settings } from '../../config/schema/settings.js'
import { languagesOf } from '../i18n/index.js'
import { widening } from '../i18n/tags.js'
import { type MailKind, mailValues } from './kinds.js'

/** Each queued mail holds a copy of its template. */
const largestTemplate = megabyte / 4

const PLACEHOLDER = /\{\{ *(\w+) *\}\}/g
const FILE_NAME = /^([^.]+)(?:\.(.+))?\.(html?|txt)$/i

const commonValues = ['content', 'subject', 'site', 'email', 'language', 'direction']
const valuesByTemplate = new Map(Object.entries(mailValues))

type Part = 'html' | 'txt'

/** Finds the operator's template for one part of a mail. */
type TemplateFinder = (kind: MailKind, language: string, part: Part) => string | undefined

/** Fills all placeholders in one pass, so a value that looks like a placeholder stays as it is. */
export const fillTemplate = (template: string, values: Readonly<Record<string, string>>): string =>
  template.replace(PLACEHOLDER, (_, name) => values[name] ?? '')

/** Reads the folder `mail.templates`. Throws a `ConfigError` if a template could not make a mail that works. */
export const mailTemplatesOf = readOnce((settings: Settings): TemplateFinder => {
  const folder = settings.mail.templates
  if (!folder) return () => undefined

  const templates = new Map<string, string>()
  for (const entry of entriesOf(folder)) {
    const [, name, tag, extension = ''] = FILE_NAME.exec(entry) ?? []
    if (!name) continue
    const file = join(folder, entry)
    const language = tag ? offeredLanguage(settings, tag, file) : ''
    const key = [name, language, /txt/i.test(extension) ? 'txt' : 'html'].join()
    if (templates.has(key))
      throw unreadable(file, { message: 'is the same template as another file. Remove one' })
    templates.set(key, readTemplate(file, name))
  }
  if (templates.size === 0) throw unreadable(folder, { message: 'holds no template, such as default.html' })

  return (kind, language, part) =>
    [kind, 'default']
      .flatMap((name) => [...widening(language), ''].map((tag) => templates.get([name, tag, part].join())))
      .find(Boolean)
})

function entriesOf(folder: string): string[] {
  try {
    return readdirSync(folder)
  } catch (error) {
    throw unreadable(folder, { message: readFault(error) })
  }
}

function offeredLanguage(settings: Settings, given: string, file: string): string {
  const tag = canonicalTag(given)
  if (tag && languagesOf(settings).tags.flatMap(widening).includes(tag)) return tag
  throw unreadable(file, {
    message: `is for "${given}", which is not one of the languages. Add it, or rename the file`,
  })
}

function readTemplate(file: string, name: string): string {
  const ownValues = valuesByTemplate.get(name)
  if (!ownValues && name !== 'default') {
    const names = ['default', ...valuesByTemplate.keys()]
    const advice = didYouMean(name, names) ?? `Name it after one of ${names.join(', ')}`
    throw unreadable(file, { message: `is not the name of a mail. ${advice}` })
  }

  const template = textOfFile(file, largestTemplate)
  if (template.trim() === '') throw unreadable(file, { message: 'is empty. Fill it, or remove it' })

  const known = [...commonValues, ...(ownValues ?? [])]
  const used = new Set<string>()
  for (const { 1: value = '', index } of template.matchAll(/\{\{(?: *(\w+) *\}\})?/g)) {
    if (!known.includes(value)) {
      const message = `has an unknown placeholder. This template takes ${known.map(braced).join(', ')}`
      throw unreadable(file, { line: lineAt(template, index), message })
    }
    used.add(value)
  }

  const needed = ownValues ? ownValues[0] : 'content'
  if (needed && !used.has(needed) && !used.has('content')) {
    throw unreadable(file, { message: `lacks ${braced(needed)}, without which the mail is of no use` })
  }
  return template
}

const braced = (name: string) => `{{${name}}}`
