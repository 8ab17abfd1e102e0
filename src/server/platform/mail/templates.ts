import type { Records } from '../../store/index.js'
import { fill } from '../i18n/format/text.js'
import { type Texts, textsFor } from '../i18n/index.js'
import type { Needs } from '../services.js'
import { queueMail } from './queue.js'

/** How long a mail that holds no single-use link is worth sending. */
const noticeLifetime = 3 * 86_400_000

export interface TemplatedMail {
  readonly kind: keyof Texts['registration']['mails']
  readonly to: string
  readonly language: string | undefined
  readonly url?: string
  /** When `url` stops working. */
  readonly expiresAt?: number
}

/**
 * A mail holds nothing that its requester typed, so nobody can use the server to send their own text to
 * others.
 */
export function queueTemplatedMail(
  services: Needs<'settings' | 'vault' | 'clock'>,
  records: Records,
  { kind, to, language: asked, url, expiresAt }: TemplatedMail,
): Promise<void> {
  const { settings, clock } = services
  const { language, registration } = textsFor(asked)
  const site = settings.branding.name ?? new URL(settings.issuer).host
  const { subject, opening, closing } = registration.mails[kind]
  const validity = expiresAt && registration.linkWorksUntil(timeIn(language, expiresAt))

  const text = `${[fill(opening, { site }), url, validity, fill(closing, { site })].filter(Boolean).join('\n\n')}\n`
  return queueMail(
    services,
    records,
    { to, language, subject: fill(subject, { site }), text, url },
    expiresAt ? expiresAt - clock() : noticeLifetime,
  )
}

const timeIn = (language: string, time: number): string =>
  `${new Date(time).toLocaleString(language, { dateStyle: 'long', timeStyle: 'short', timeZone: 'UTC' })} UTC`
