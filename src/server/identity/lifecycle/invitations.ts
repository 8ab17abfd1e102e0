import { type Fault, requireNoFaults } from '../../core/invalid-input.js'
import { normalizeName } from '../../core/names.js'
import { cleanName } from '../../core/typed-text.js'
import type { NewUser, User } from '../../store/repositories/users.js'
import { unlessSelfRegistered } from '../self-registration/trust.js'
import { findOwnUserByName } from '../users/directory.js'
import { emailFaults } from '../users/name-rules.js'
import { requireRegistrationAllowed } from './before-registration.js'
import { roleFaults } from './entitlements.js'
import { type InvitationTerms, withRoles } from './invited-roles.js'
import { isNameTaken, type LinkOrigin, type MailServices, mailLink, type Requester } from './mail-requests.js'
import {
  checkRegistration,
  type FormValues,
  prepareApplicant,
  type RegistrationServices,
  redeemLink,
} from './registration.js'

/** An invitation lets one person create an account, by a mailed link. */
export interface Invitation {
  /** The link goes to this address, which becomes the user's confirmed email address. */
  readonly email: string
  /**
   * The user gets these beside `accounts.defaultRoles`. They may include `postern.admin`, so never take them from a
   * user's input.
   */
  readonly roles?: readonly string[] | undefined
  /** The client whose app the user goes to once they have accepted. */
  readonly clientId?: string | undefined
  /** The link works for this many seconds. The default is 7 days, and the most is a year. */
  readonly lifetime?: number | undefined
  /** The mail is written in this language, such as `de`. */
  readonly language?: string | undefined
}

const day = 86_400
const maxLifetime = 365 * day

/**
 * Queues the invitation mail, and returns the link so that an admin can also pass it on directly. It replaces
 * any earlier invitation to that email address, so that roles given by mistake can be withdrawn.
 */
export async function invite(
  services: RegistrationServices,
  { email: given, roles = [], clientId, lifetime = 7 * day, language }: Invitation,
): Promise<{
  readonly url: string
  readonly expiresAt: number
  readonly replaced: InvitationTerms | undefined
}> {
  const email = cleanName(given)
  const faults: Fault[] = emailFaults(email)
  if (faults.length === 0 && (await isNameTaken(services, email)))
    faults.push({ field: 'email', code: 'DuplicateEmail' })
  if (services.settings.accounts.registration === 'closed')
    faults.push({ field: 'email', code: 'RegistrationClosed' })
  if (!(Number.isInteger(lifetime) && lifetime > 0 && lifetime <= maxLifetime))
    faults.push({ field: 'lifetime', code: 'InvalidLifetime', limit: maxLifetime / day })
  if (clientId !== undefined && !unlessSelfRegistered(await services.clients.findOrFail(clientId)))
    faults.push({ field: 'clientId', code: 'UnknownClient' })
  requireNoFaults([...faults, ...roles.flatMap(roleFaults)])

  return services.store.withLock(async (records) => {
    const earlier = await records.links.findSentTo<InvitationTerms>(email, 'invitation')
    await records.links.dropSentTo(email, 'invitation')
    await records.audit.record({ type: 'invitation.created', target: email, clientId, details: { roles } })
    const link = await mailLink<InvitationTerms>(services, records, {
      purpose: 'invitation',
      terms: { email, roles, clientId, mail: { state: 'queued' } },
      app: clientId === undefined ? undefined : { clientId },
      lifetime,
      language,
    })
    return { ...link, replaced: earlier?.terms }
  })
}

export const describeRoles = ({ roles }: InvitationTerms): string =>
  roles.length > 0 ? `the role${roles.length > 1 ? 's' : ''} ${roles.join(', ')}` : 'no role'

export async function findInvitation(
  { store }: MailServices,
  token: string,
): Promise<InvitationTerms | undefined> {
  return (await store.links.peek<InvitationTerms>('invitation', token))?.terms
}

/** Checks the form of someone who was invited, and asks the hook. It does the slow work before any lock is taken. */
export async function prepareInvitee(
  services: RegistrationServices,
  { email, roles }: Pick<InvitationTerms, 'email' | 'roles'>,
  typed: FormValues,
  { ipAddress, language, app }: Requester & Pick<LinkOrigin, 'app'>,
): Promise<NewUser> {
  const draft = await checkRegistration(services, (field) => (field === 'email' ? email : typed(field)))
  const applicant = await prepareApplicant(services, draft, roles)
  const context = { way: 'invitation', ipAddress, language, clientId: app?.clientId } as const
  await requireRegistrationAllowed(services, { ...applicant, emailConfirmed: true }, context)
  return applicant
}

/** Creates the user with the invited email, already confirmed. Returns undefined if the link is invalid. */
export async function acceptInvitation(
  services: RegistrationServices,
  token: string,
  typed: FormValues,
  requester: Requester & Pick<LinkOrigin, 'app'>,
): Promise<User | undefined> {
  const terms = await findInvitation(services, token)
  if (!terms) return undefined
  return redeemLink(services, 'invitation', token, await prepareInvitee(services, terms, typed, requester))
}

export const hasEmail = (user: User | undefined, email: string) =>
  user?.email !== undefined && normalizeName(user.email) === normalizeName(email)

/** Returns the account that has got the invited email address since the invitation was sent, if there is one. */
export async function findInvitee(
  services: MailServices,
  { email }: InvitationTerms,
): Promise<User | undefined> {
  const user = await findOwnUserByName(services, email)
  return hasEmail(user, email) ? user : undefined
}

/**
 * Gives an invitation's roles to the signed-in user who has its email address, and confirms that address. Returns
 * false if the link is invalid.
 */
export const acceptInvitationAs = (
  { store }: MailServices,
  userId: string,
  token: string,
): Promise<boolean> =>
  store.withLock(async ({ links, users }) => {
    const terms = (await links.peek<InvitationTerms>('invitation', token))?.terms
    if (!terms || !hasEmail(await users.findById(userId), terms.email)) return false
    if (!(await links.spend('invitation', token))) return false
    await users.update(userId, ({ roles }) => ({
      emailConfirmed: true,
      roles: withRoles(roles, terms.roles),
    }))
    return true
  })
