import { inboxOf } from '../../core/names.js'
import { networkOf } from '../../core/network.js'
import { queueTemplatedMail } from '../../platform/mail/templates.js'
import type { Records } from '../../store/index.js'
import type { LinkPurpose } from '../../store/repositories/links.js'
import { type NamedApp, pathToApp } from '../clients/app-entry.js'
import type { Needs } from '../services.js'
import { isNameInPasswordSource } from '../users/directory.js'
import type { AccountServices } from './revoke-access.js'

// Registration, invitations, password resets and email changes use this file to mail a single-use link.

export type MailServices = AccountServices & Needs<'urls' | 'vault'>

export interface Requester {
  readonly ipAddress: string
  readonly language: string
}

/** The browser in which a link was requested, and the page and the app that the user was going to. */
export interface LinkOrigin {
  readonly returnUrl: string | undefined
  readonly app?: NamedApp | undefined
  readonly browser: string
}

/** The message names the setting that was exceeded. */
export class TooManyRequests extends Error {
  override name = 'TooManyRequests'
}

/** Call this before slow work. A refusal rolls back, so that a flood from many networks stores nothing. */
export function throttleMailRequest(
  { settings, store }: MailServices,
  { ipAddress }: Requester,
): Promise<void> {
  const { network, total } = settings.mail.requestsPerHour
  return store.transaction(async ({ rateLimits }) => {
    if (!(await rateLimits.take(`network ${networkOf(ipAddress)}`, network)))
      throw new TooManyRequests('mail.requestsPerHour.network')
    if (!(await rateLimits.take('total', total))) throw new TooManyRequests('mail.requestsPerHour.total')
  })
}

/**
 * Runs `send` unless the recipient's hourly limit is reached. The requester is never told. Each purpose has
 * its own limit, so an attacker who uses up someone's resets has only sent them working links.
 */
export function withinRecipientLimit(
  { settings, store }: MailServices,
  purpose: LinkPurpose,
  email: string,
  send: (records: Records) => Promise<unknown>,
): Promise<void> {
  return store.transaction(async (records) => {
    const hasRoom = await records.rateLimits.take(
      `${purpose} ${inboxOf(email)}`,
      settings.mail.requestsPerHour.recipient,
    )
    if (hasRoom) await send(records)
  })
}

const kinds = {
  registration: { route: 'confirmEmail', template: 'confirmAddress' },
  invitation: { route: 'register', template: 'invitation' },
  'password-reset': { route: 'resetPassword', template: 'resetPassword' },
  'email-change': { route: 'confirmNewEmail', template: 'confirmNewAddress' },
} as const

interface MailedLink<Terms> {
  readonly purpose: keyof typeof kinds
  readonly userId?: string
  readonly terms: Terms
  readonly app?: NamedApp | undefined
  /** The link works for this many seconds. */
  readonly lifetime: number
  readonly language: string | undefined
}

/** Issues a link, and queues a mail with it to `terms.email`. */
export async function mailLink<Terms extends { readonly email: string }>(
  services: MailServices,
  records: Records,
  { purpose, userId, terms, app, lifetime, language }: MailedLink<Terms>,
) {
  const { route, template } = kinds[purpose]
  const expiresAt = services.clock() + lifetime * 1000
  const token = await records.links.issue(purpose, { userId, email: terms.email, terms }, expiresAt)
  const url = services.urls.url(route, {
    token,
    returnUrl: app && pathToApp(services, app),
    ui_locales: language,
  })
  await queueTemplatedMail(services, records, { kind: template, to: terms.email, language, url, expiresAt })
  return { url, expiresAt }
}

/** This is sent instead of a link, so that only the email's owner learns that it has an account. */
export const mailEmailTaken = (
  services: MailServices,
  records: Records,
  to: string,
  language: string,
  app?: NamedApp,
) =>
  queueTemplatedMail(services, records, {
    kind: 'addressTaken',
    to,
    language,
    url: services.urls.url('forgotPassword', {
      returnUrl: app && pathToApp(services, app),
      ui_locales: language,
    }),
  })

/** Always asks the database, `userStore` and the directories, so that the response time does not reveal the result. */
export async function isNameTaken(services: MailServices, name: string, exceptId?: string): Promise<boolean> {
  const results = await Promise.all([
    services.store.users.isTaken(name, exceptId),
    isNameInPasswordSource(services, name),
  ])
  return results.includes(true)
}
