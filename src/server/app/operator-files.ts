import { formatProblem } from '../config/problems/problem.js'
import type { Settings } from '../config/schema/settings.js'
import type { Log } from '../core/log.js'
import { languagesOf } from '../platform/i18n/index.js'
import { mailTemplatesOf } from '../platform/mail/template-files.js'
import { untrustedTransport } from '../platform/outbound/untrusted-urls.js'
import { logoFileOf, stylesheetOf } from '../ui/brand-files.js'

/** Reads the files that shape pages, mail and outgoing requests, so that a broken one stops the start and not a user's request. */
export function readOperatorFiles(settings: Settings, log: Log): void {
  stylesheetOf(settings.branding)
  logoFileOf(settings.branding)
  mailTemplatesOf(settings)
  if (settings.outbound.ca) untrustedTransport(settings)
  for (const { ignored } of languagesOf(settings).files.values()) {
    for (const problem of ignored) log.warn({ reason: formatProblem(problem) }, 'text ignored')
  }
}
