import { isSameSecret } from '../../../wire/constant-time.js'
import { type Fault, InvalidInput, requireNoFaults } from '../../core/invalid-input.js'
import { normalizeName } from '../../core/names.js'
import { cleanName } from '../../core/typed-text.js'
import type { Records } from '../../store/index.js'
import type { NewUser, User } from '../../store/repositories/users.js'
import { passwordFaults } from '../password/password-rules.js'
import { defaultRolesOf } from '../roles/roles.js'
import type { Needs } from '../services.js'
import { throttled } from '../throttle/throttle.js'
import { emailFaults, readProfileFields, usernameFaults } from '../users/name-rules.js'
import { insertUser, prepareUser, type UserDraft } from './accounts.js'
import { requireRegistrationAllowed } from './before-registration.js'
import { takeInvitedRoles, withRoles } from './invited-roles.js'
import {
  isNameTaken,
  type LinkOrigin,
  type MailServices,
  mailEmailTaken,
  mailLink,
  type Requester,
  throttleMailRequest,
  withinRecipientLimit,
} from './mail-requests.js'

/** Returns the text that was typed in a field of the form. */
export type FormValues = (field: string) => string

export type RegistrationServices = MailServices & Needs<'clients'>

type Draft = UserDraft & { readonly email: string }

/** An unconfirmed registration exists only in its link. It reserves no name, and nobody can sign in to it. */
export interface PendingRegistration extends LinkOrigin {
  readonly email: string
  readonly applicant: NewUser
}

const linkLifetime = 86_400

/** Reports every fault at once. It does not check whether the email address already has an account. */
export async function checkRegistration(services: MailServices, typed: FormValues): Promise<Draft> {
  const { settings } = services
  const [email, password] = [cleanName(typed('email')), typed('password')]
  const profile = readProfileFields(settings.accounts.fields, typed)
  const { username: chosen, ...claims } = profile.claims
  const username = cleanName(String(chosen ?? email))
  const usernameIsEmail = normalizeName(username) === normalizeName(email)

  requireNoFaults([
    ...emailFaults(email),
    ...profile.faults,
    ...(usernameIsEmail ? [] : await chosenNameFaults(services, username)),
    ...(await passwordFaults(settings, password, { username, email })),
  ])
  return { username: usernameIsEmail ? email : username, email, password, claims }
}

async function chosenNameFaults(services: MailServices, username: string): Promise<Fault[]> {
  // Such a name could claim someone's email address unconfirmed, and reveal whether it has an account.
  if (username.includes('@')) return [{ field: 'username', code: 'UserNameIsAddress' }]
  const faults = usernameFaults(username)
  if (faults.length > 0 || !(await isNameTaken(services, username))) return faults
  return [{ field: 'username', code: 'DuplicateUserName' }]
}

export const prepareApplicant = (services: MailServices, draft: Draft, roles: readonly string[] = []) =>
  prepareUser(services, { ...draft, roles: [...defaultRolesOf(services.settings), ...roles] })

export async function requireUnusedEmail(services: MailServices, { email }: NewUser): Promise<void> {
  if (email && (await isNameTaken(services, email)))
    throw new InvalidInput([{ field: 'email', code: 'DuplicateEmail' }])
}

const requireAllowed = (
  services: RegistrationServices,
  applicant: NewUser,
  { ipAddress, language, app }: Requester & Pick<LinkOrigin, 'app'>,
) =>
  requireRegistrationAllowed(services, applicant, {
    way: 'form',
    ipAddress,
    language,
    clientId: app?.clientId,
  })

/** This runs if confirmation is off. Success signs the user in, so a taken email cannot be kept secret. */
export async function registerUnconfirmed(
  services: RegistrationServices,
  typed: FormValues,
  requester: Requester & LinkOrigin,
): Promise<User> {
  await throttleMailRequest(services, requester)
  const applicant = await prepareApplicant(services, await checkRegistration(services, typed))
  await requireAllowed(services, applicant, requester)
  await requireUnusedEmail(services, applicant)
  return services.store.withLock((records) => insertUser(records, applicant))
}

/** A taken email costs the same hash and commit as a free one, and gets a mail too, so it is not revealed. */
export async function requestRegistration(
  services: RegistrationServices,
  typed: FormValues,
  requester: Requester & LinkOrigin,
): Promise<void> {
  const { language, returnUrl, app, browser } = requester
  await throttleMailRequest(services, requester)
  const draft = await checkRegistration(services, typed)
  const { email } = draft
  const terms: PendingRegistration = {
    email,
    returnUrl,
    app,
    browser,
    applicant: await prepareApplicant(services, draft),
  }

  await requireAllowed(services, terms.applicant, requester)
  const isTaken = await isNameTaken(services, email)
  await withinRecipientLimit(services, 'registration', email, (records) =>
    isTaken
      ? mailEmailTaken(services, records, email, language, app)
      : mailLink(services, records, {
          purpose: 'registration',
          terms,
          app,
          lifetime: linkLifetime,
          language,
        }),
  )
}

export async function findRegistration({ store, settings }: MailServices, token: string) {
  if (settings.accounts.registration !== 'open') return undefined
  return (await store.links.peek<PendingRegistration>('registration', token))?.terms
}

interface Confirmation extends Requester {
  readonly token: string
  readonly browser: string
  readonly password: string
}

/**
 * The link proves access to the inbox, but not who chose the password: anyone can register someone else's
 * email address and wait for a click. So it works only in the browser that registered, or with that password.
 * Returns undefined if the link no longer works.
 */
export async function confirmRegistration(
  services: RegistrationServices & Needs<'signInThrottle'>,
  { applicant, app, browser: registeredIn }: PendingRegistration,
  { token, browser, password, ipAddress, language }: Confirmation,
): Promise<User | undefined> {
  if (!isSameSecret(browser, registeredIn)) {
    const check = () => services.passwords.verify(password, applicant.passwordHash)
    const matches = await services.signInThrottle.attempt(ipAddress, check, (matches) => !matches)
    if (matches === throttled) throw new InvalidInput([{ field: 'password', code: 'TooManyTries' }])
    if (!matches) throw new InvalidInput([{ field: 'password', code: 'NotChosenPassword' }])
  }
  // The hook is asked again, because its answer may have changed while the mail waited.
  await requireAllowed(services, { ...applicant, emailConfirmed: true }, { ipAddress, language, app })
  return redeemLink(services, 'registration', token, applicant)
}

/** Spends a link and creates its user in one transaction. */
export async function redeemLink(
  services: MailServices,
  purpose: 'registration' | 'invitation',
  token: string,
  applicant: NewUser,
): Promise<User | undefined> {
  await requireUnusedEmail(services, applicant)
  return services.store.withLock(async (records) => {
    const link = await records.links.spend<{ email: string }>(purpose, token)
    return link && insertConfirmedUser(records, applicant, link.terms.email)
  })
}

/** Call this under the store's lock, once a mailed link has confirmed the address. It ends the address's other claims. */
export async function insertConfirmedUser(
  records: Records,
  applicant: NewUser,
  email: string,
): Promise<User> {
  await records.links.dropSentTo(email, 'registration')
  await records.links.dropSentTo(email, 'email-change')
  const roles = withRoles(applicant.roles, await takeInvitedRoles(records, email))
  return insertUser(records, { ...applicant, roles, emailConfirmed: true })
}
