import type { Settings } from '../../config/schema/settings.js'
import { escapeHtml } from '../../core/escape-html.js'
import { fill } from '../i18n/format/text.js'
import { languagesOf } from '../i18n/index.js'
import type { MailKind } from './kinds.js'
import type { Mail } from './queue.js'
import { htmlContent, standardHtml, standardText, textContent, type Wording } from './standard-mail.js'
import { fillTemplate, mailTemplatesOf } from './template-files.js'

export interface TemplatedMail {
  readonly kind: MailKind
  readonly to: string
  readonly language: string | undefined
  readonly url?: string
  readonly code?: string
  /** When `url` or `code` stops working. */
  readonly expiresAt?: number
  /** Without an inviter, the site itself invites. */
  readonly names?: { readonly organization: string; readonly inviter?: string | undefined }
}

/** Writes a mail as text and as HTML. Only a template holds markup: every value is escaped on its way into one. */
export function composeMail(
  settings: Settings,
  { kind, to, language: asked, url, code, expiresAt, names }: TemplatedMail,
): Mail {
  const { language, direction, registration } = languagesOf(settings).textsFor(asked)
  const site = settings.branding.name ?? new URL(settings.issuer).host
  const named = { site, organization: names?.organization ?? '', inviter: names?.inviter ?? site }
  const texts = registration.mails[kind]
  const subject = fill(texts.subject, named).replace(/\s*\n\s*/g, ' ')
  const expires = expiresAt ? timeIn(language, expiresAt) : ''
  const wording: Wording = {
    opening: fill(texts.opening, named),
    link: url ? { url, label: registration.openLink } : undefined,
    code,
    validity: url && expires && registration.linkWorksUntil(expires),
    closing: fill(texts.closing, named),
  }

  const values = {
    ...named,
    subject,
    email: to,
    language,
    direction,
    link: url ?? '',
    code: code ?? '',
    expires,
  }
  const escaped = Object.fromEntries(Object.entries(values).map(([name, value]) => [name, escapeHtml(value)]))
  const findTemplate = mailTemplatesOf(settings)
  const text = fillTemplate(findTemplate(kind, language, 'txt') ?? standardText, {
    ...values,
    content: textContent(wording),
  })
  const html = fillTemplate(findTemplate(kind, language, 'html') ?? standardHtml, {
    ...escaped,
    content: htmlContent(wording, settings.branding.color),
  })
  return { to, language, subject, text, html, url }
}

const timeIn = (language: string, time: number): string =>
  `${new Date(time).toLocaleString(language, { dateStyle: 'long', timeStyle: 'short', timeZone: 'UTC' })} UTC`
