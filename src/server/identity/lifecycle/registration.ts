import { isSameSecret } from '../../../wire/constant-time.js'
import { type Fault, InvalidInput, requireNoFaults } from '../../core/invalid-input.js'
import { normalizeName } from '../../core/names.js'
import type { NewUser, User } from '../../store/repositories/users.js'
import { passwordFaults } from '../password/password-rules.js'
import type { Needs } from '../services.js'
import { emailFaults, readProfileFields, usernameFaults } from '../users/name-rules.js'
import { insertUser, prepareUser, type UserDraft } from './accounts.js'
import {
  admitRequest,
  isNameTaken,
  type LinkOrigin,
  type MailServices,
  mailAddressTaken,
  mailLink,
  type Requester,
  withinInboxShare,
} from './mail-requests.js'

/** What was typed in each field of the form. */
export type Application = (field: string) => string

type Draft = UserDraft & { readonly email: string }

/** Until its link is confirmed, a registration is only this: it holds no name, and nobody can sign in to it. */
export interface WaitingRegistration extends LinkOrigin {
  readonly email: string
  readonly applicant: NewUser
}

const linkLifetime = 86_400

/** Reports every fault at once. Whether the address has an account is not one of them. */
export async function checkApplication(services: MailServices, typed: Application): Promise<Draft> {
  const { settings } = services
  const [email, password] = [typed('email').trim(), typed('password')]
  const profile = readProfileFields(settings.accounts.fields, typed)
  const { username: chosen, ...claims } = profile.claims
  const username = String(chosen ?? email)
  const isOwnAddress = normalizeName(username) === normalizeName(email)

  requireNoFaults([
    ...emailFaults(email),
    ...profile.faults,
    ...(isOwnAddress ? [] : await chosenNameFaults(services, username)),
    ...(await passwordFaults(settings, password, { username, email })),
  ])
  return { username: isOwnAddress ? email : username, email, password, claims }
}

async function chosenNameFaults(services: MailServices, username: string): Promise<Fault[]> {
  // It would take another's address without confirming it, and tell whether that address has an account.
  if (username.includes('@')) return [{ field: 'username', code: 'UserNameIsAddress' }]
  const faults = usernameFaults(username)
  if (faults.length > 0 || !(await isNameTaken(services, username))) return faults
  return [{ field: 'username', code: 'DuplicateUserName' }]
}

export const prepareApplicant = (services: MailServices, draft: Draft, roles: readonly string[] = []) =>
  prepareUser(services, { ...draft, roles: [...services.settings.accounts.defaultRoles, ...roles] })

async function requireFreeAddress(services: MailServices, { email }: NewUser): Promise<void> {
  if (email && (await isNameTaken(services, email)))
    throw new InvalidInput([{ field: 'email', code: 'DuplicateEmail' }])
}

/** With confirmation off. Success signs the user in, so no wording could hide that an address is taken. */
export async function registerAtOnce(
  services: MailServices,
  typed: Application,
  requester: Requester,
): Promise<User> {
  await admitRequest(services, requester)
  const applicant = await prepareApplicant(services, await checkApplication(services, typed))
  await requireFreeAddress(services, applicant)
  return services.store.withLock((records) => insertUser(records, applicant))
}

/** A taken address costs the same hash and the same commit as a free one, and gets a mail as well. */
export async function requestRegistration(
  services: MailServices,
  typed: Application,
  requester: Requester & LinkOrigin,
): Promise<void> {
  const { language, returnUrl, browser } = requester
  await admitRequest(services, requester)
  const draft = await checkApplication(services, typed)
  const { email } = draft
  const terms: WaitingRegistration = {
    email,
    returnUrl,
    browser,
    applicant: await prepareApplicant(services, draft),
  }

  const isTaken = await isNameTaken(services, email)
  await withinInboxShare(services, 'registration', email, (records) =>
    isTaken
      ? mailAddressTaken(services, records, email, language)
      : mailLink(services, records, { purpose: 'registration', terms, lifetime: linkLifetime, language }),
  )
}

export async function findRegistration({ store, settings }: MailServices, token: string) {
  if (settings.accounts.registration !== 'open') return undefined
  return (await store.links.peek<WaitingRegistration>('registration', token))?.terms
}

interface Confirmation {
  readonly token: string
  readonly browser: string
  readonly password: string
  readonly address: string
}

/**
 * The link shows who reads the inbox, but not that they chose the password: anyone can register another's
 * address and wait for a click. So it counts only in the browser that registered, or with that password.
 * Undefined if the link no longer works.
 */
export async function confirmRegistration(
  services: MailServices & Needs<'signInThrottle'>,
  { applicant, browser: registeredIn }: WaitingRegistration,
  { token, browser, password, address }: Confirmation,
): Promise<User | undefined> {
  if (!isSameSecret(browser, registeredIn)) {
    const forgive = services.signInThrottle.begin(address)
    if (!forgive) throw new InvalidInput([{ field: 'password', code: 'TooManyTries' }])
    if (!(await services.passwords.verify(password, applicant.passwordHash)))
      throw new InvalidInput([{ field: 'password', code: 'NotChosenPassword' }])
    forgive()
  }
  return redeemFor(services, 'registration', token, applicant)
}

/** Spends a link and creates its user, or does neither. All other links to that address end with it. */
export async function redeemFor(
  services: MailServices,
  purpose: 'registration' | 'invitation',
  token: string,
  applicant: NewUser,
): Promise<User | undefined> {
  await requireFreeAddress(services, applicant)
  return services.store.withLock(async (records) => {
    const link = await records.links.spend<{ email: string }>(purpose, token)
    if (!link) return undefined
    await records.links.dropSentTo(link.terms.email)
    return insertUser(records, { ...applicant, emailConfirmed: true })
  })
}
