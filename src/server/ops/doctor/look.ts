import { ConfigError, formatProblem } from '../../config/problems/problem.js'
import type { Settings } from '../../config/schema/settings.js'
import type { Finding } from '../../core/finding.js'
import { languagesOf } from '../../platform/i18n/index.js'
import { mailTemplatesOf } from '../../platform/mail/template-files.js'
import { logoFileOf, stylesheetOf } from '../../ui/brand-files.js'
import { type Examined, error, named, note, warning } from './finding.js'

// This file reports these findings:
// - `file-unusable`: A file would stop the server from starting. It may be the logo, the stylesheet, a
//   language file, a mail template, a SAML provider's metadata or keys, or a directory's `ca`.
// - `stylesheet-blocked`: `branding.stylesheet` has an `@import` or a `url()` that the pages do not load.
// - `texts-missing`: A language lacks some texts, which are shown in English.
// - `text-ignored`: An entry of a language file is not used.
// - `text-incomplete`: A translated text leaves out a placeholder.

/** Examines the files that shape pages and mail. */
export function* lookFindings({ settings }: Examined): Iterable<Finding> {
  const unusable = [
    ...faultOf('branding.stylesheet', () => stylesheetOf(settings.branding)),
    ...faultOf('branding.logo', () => logoFileOf(settings.branding)),
    ...faultOf('languages', () => languagesOf(settings)),
  ]
  const isUsable = (setting: string) => !unusable.some(({ subject }) => subject === setting)
  yield* unusable
  if (isUsable('branding.stylesheet')) yield* stylesheetFindings(settings)
  if (!isUsable('languages')) return
  yield* languageFindings(settings)
  yield* faultOf('mail.templates', () => mailTemplatesOf(settings))
}

function* faultOf(setting: string, read: () => unknown): Iterable<Finding> {
  try {
    read()
  } catch (failure) {
    if (!(failure instanceof ConfigError)) throw failure
    yield error(
      'file-unusable',
      setting,
      failure.message,
      'Mend the file: the server does not start with it.',
    )
  }
}

function* stylesheetFindings({ branding }: Settings): Iterable<Finding> {
  const css = String(stylesheetOf(branding).body).replace(/\/\*[\s\S]*?(?:\*\/|$)/g, '')
  // A path from the root is left alone, because the app that the server is mounted in may serve it.
  if (/@import|url\((?![\s"']*(?:data:|#|%23|\/(?!\/)))/i.test(css)) {
    const message = 'It has an @import or a url() that the pages do not load.'
    const fix = 'Put the rules in the file itself, and fonts and images in data: URLs.'
    yield warning('stylesheet-blocked', 'branding.stylesheet', message, fix)
  }
}

function* languageFindings(settings: Settings): Iterable<Finding> {
  const { files, missingIn } = languagesOf(settings)
  for (const [tag, { ignored, incomplete }] of files) {
    const subject = named('language', tag)
    for (const problem of ignored)
      yield warning('text-ignored', subject, formatProblem(problem), 'Mend it. Until then it is not used.')
    for (const problem of incomplete)
      yield note(
        'text-incomplete',
        subject,
        formatProblem(problem),
        'Put it in, unless you meant to drop it.',
      )

    const missing = missingIn(tag)
    if (missing.length === 0) continue
    const fix = 'Add them to its file. "postern languages export" prints the English texts.'
    yield warning('texts-missing', subject, `These texts are shown in English: ${missing.join(', ')}.`, fix)
  }
}
