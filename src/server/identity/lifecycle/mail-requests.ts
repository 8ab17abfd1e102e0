import { normalizeName } from '../../core/names.js'
import { networkOf } from '../../core/network.js'
import { queueTemplatedMail } from '../../platform/mail/templates.js'
import type { Records } from '../../store/index.js'
import type { LinkPurpose } from '../../store/repositories/links.js'
import type { Needs } from '../services.js'
import { isHostsName } from '../users/directory.js'
import type { AccountServices } from './revoke-access.js'

// What registration, invitations, resets and changes of address share: each mails a single-use link.

export type MailServices = AccountServices & Needs<'urls' | 'vault'>

/** Who asks for a mail. */
export interface Requester {
  readonly address: string
  readonly language: string
}

/** Where a user was going when they asked for a link, and in which browser. */
export interface LinkOrigin {
  readonly returnUrl: string | undefined
  readonly browser: string
}

/** Its message names the setting that was exceeded. */
export class TooManyRequests extends Error {
  override name = 'TooManyRequests'
}

/** Comes before any slow work. A refusal rolls back, so a flood from many networks stores nothing either. */
export function admitRequest({ settings, store }: MailServices, { address }: Requester): Promise<void> {
  const { network, total } = settings.mail.requestsPerHour
  return store.transaction(async ({ allowances }) => {
    if (!(await allowances.take(`network ${networkOf(address)}`, network)))
      throw new TooManyRequests('mail.requestsPerHour.network')
    if (!(await allowances.take('total', total))) throw new TooManyRequests('mail.requestsPerHour.total')
  })
}

/**
 * Runs `send` unless the inbox has had its share, which the requester is never told. Each purpose has a share
 * of its own, so whoever uses up another's resets has only sent them working links.
 */
export function withinInboxShare(
  { settings, store }: MailServices,
  purpose: LinkPurpose,
  email: string,
  send: (records: Records) => Promise<unknown>,
): Promise<void> {
  const inbox = normalizeName(email).replace(/\+[^@]*@/, '@')
  return store.transaction(async (records) => {
    const hasRoom = await records.allowances.take(
      `${purpose} ${inbox}`,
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
  /** In seconds. */
  readonly lifetime: number
  readonly language: string | undefined
}

/** Issues a link, and queues the letter that takes it to `terms.email`. */
export async function mailLink<Terms extends { readonly email: string }>(
  services: MailServices,
  records: Records,
  { purpose, userId, terms, lifetime, language }: MailedLink<Terms>,
) {
  const { route, template } = kinds[purpose]
  const expiresAt = services.clock() + lifetime * 1000
  const token = await records.links.issue(purpose, { userId, email: terms.email, terms }, expiresAt)
  const url = services.urls.url(route, { token, ui_locales: language })
  await queueTemplatedMail(services, records, { kind: template, to: terms.email, language, url, expiresAt })
  return { url, expiresAt }
}

/** Sent in place of a link, so that only an address's owner learns that it has an account. */
export const mailAddressTaken = (services: MailServices, records: Records, to: string, language: string) =>
  queueTemplatedMail(services, records, {
    kind: 'addressTaken',
    to,
    language,
    url: services.urls.url('forgotPassword', { ui_locales: language }),
  })

/** Asks both our users and the host's every time, so that the answer does not show in the time. */
export async function isNameTaken(services: MailServices, name: string, exceptId?: string): Promise<boolean> {
  const answers = await Promise.all([
    services.store.users.isTaken(name, exceptId),
    isHostsName(services, name),
  ])
  return answers.includes(true)
}
