import { randomInt } from 'node:crypto'
import { isSameSecret } from '../../../../wire/constant-time.js'
import { continuation } from '../../../core/continuation.js'
import { newHandle } from '../../../core/ids.js'
import {
  type MailServices,
  type Requester,
  throttleMailRequest,
  withinRecipientLimit,
} from '../../../identity/lifecycle/mail-requests.js'
import type { Needs } from '../../../identity/services.js'
import { mayChange } from '../../../identity/sources/management.js'
import { throttled } from '../../../identity/throttle/throttle.js'
import { findOwnUserByName, findUserById } from '../../../identity/users/directory.js'
import { queueTemplatedMail } from '../../../platform/mail/templates.js'
import type { User } from '../../../store/repositories/users.js'

const lifetime = 10 * 60_000
const digits = 8
const mostTries = 5

/** Everybody who asks gets one of these. Its token leads to a stored code only if a mail was sent. */
export interface CodeRequest {
  readonly token: string
  /** The username or email address, as it was typed. */
  readonly name: string
}

export const codeRequests = continuation<CodeRequest>('email-code', lifetime)

interface StoredCode {
  readonly email: string
  readonly mac: string
}

/** A plain hash of eight digits could be searched. The MAC also ties the code to the browser that asked for it. */
const macOf = ({ vault }: Needs<'vault'>, browser: string, code: string) =>
  vault.mac('email-code', `${browser} ${code}`)

/** An unconfirmed address may be a stranger's. Where another system checks the password, it decides who gets in. */
const addressOf = (user: User | undefined) =>
  user?.emailConfirmed && !user.disabled && mayChange(user, 'password') ? user.email : undefined

/** Returns the sealed request. It reveals no account: an unknown name costs the same commits, and the mail is only queued. */
export async function mailCode(
  services: MailServices,
  name: string,
  browser: string,
  requester: Requester,
): Promise<string> {
  await throttleMailRequest(services, requester)
  const user = await findOwnUserByName(services, name)
  // The mail goes to the stored email address, because the typed one may be a look-alike.
  const email = addressOf(user)
  const code = String(randomInt(10 ** digits)).padStart(digits, '0')
  const expiresAt = services.clock() + lifetime

  let token = newHandle()
  await withinRecipientLimit(services, 'email-code', email ?? name, async (records) => {
    if (!user || !email) return
    const terms = { email, mac: macOf(services, browser, code) }
    token = await records.links.issue<StoredCode>('email-code', { userId: user.id, email, terms }, expiresAt)
    const { language } = requester
    await queueTemplatedMail(services, records, { kind: 'signInCode', to: email, language, code, expiresAt })
  })
  return codeRequests.seal(services, { token, name })
}

export type CodeCheck =
  | { readonly outcome: 'accepted'; readonly user: User }
  | { readonly outcome: 'wrongCode' | 'ended' | 'throttled'; readonly userId?: string | undefined }

/** Verifies and spends a code. A request without an account gets the answers that wrong guesses would. */
export async function checkMailedCode(
  services: MailServices & Needs<'signInThrottle'>,
  { token }: CodeRequest,
  { code, browser, ipAddress }: Readonly<Record<'code' | 'browser' | 'ipAddress', string>>,
): Promise<CodeCheck> {
  const { store, signInThrottle } = services

  async function check(): Promise<CodeCheck> {
    // A try is counted before it is checked, so that parallel guesses get no more tries.
    if (!(await store.rateLimits.take(`email-code tries ${token}`, mostTries))) return { outcome: 'ended' }
    const link = await store.links.peek<StoredCode>('email-code', token)
    const isRight = isSameSecret(macOf(services, browser, code), link?.terms.mac ?? '')
    if (!isRight || !link?.userId) return { outcome: 'wrongCode', userId: link?.userId }

    const isSpent = await store.links.spend('email-code', token)
    const user = isSpent && (await findUserById(services, link.userId))
    if (!user || addressOf(user) !== link.terms.email) return { outcome: 'ended', userId: link.userId }
    return { outcome: 'accepted', user }
  }

  const result = await signInThrottle.attempt(ipAddress, check, ({ outcome }) => outcome !== 'accepted')
  return result === throttled ? { outcome: 'throttled' } : result
}
