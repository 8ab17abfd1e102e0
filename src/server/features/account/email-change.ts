import { InvalidInput, requireNoFaults } from '../../core/invalid-input.js'
import { normalizeName } from '../../core/names.js'
import { takeInvitedRoles, withRoles } from '../../identity/lifecycle/invited-roles.js'
import {
  isNameTaken,
  type MailServices,
  mailEmailTaken,
  mailLink,
  type Requester,
  throttleMailRequest,
  withinRecipientLimit,
} from '../../identity/lifecycle/mail-requests.js'
import { requireMayChange } from '../../identity/sources/management.js'
import { emailFaults } from '../../identity/users/name-rules.js'
import { queueTemplatedMail } from '../../platform/mail/templates.js'
import type { Records } from '../../store/index.js'
import type { User } from '../../store/repositories/users.js'

interface Terms {
  readonly email: string
}

const linkLifetime = 86_400

const isSameName = (one: string, other: string) => normalizeName(one) === normalizeName(other)

/** Only mails a link. A user confirms their current email address by requesting a change to it. */
export async function requestEmailChange(
  services: MailServices,
  user: User,
  email: string,
  requester: Requester,
) {
  const { language } = requester
  requireMayChange(user, 'email', 'email')
  // The stored email address can be confirmed even if it breaks today's rules.
  if (email !== user.email) requireNoFaults(emailFaults(email))
  await throttleMailRequest(services, requester)

  const isTaken = await isNameTaken(services, email, user.id)
  const link = { userId: user.id, terms: { email }, lifetime: linkLifetime, language }
  await withinRecipientLimit(services, 'email-change', email, async (records) => {
    // A link to a mistyped email address must end. One to the same address may be the mail that the user opens.
    await records.links.dropSentElsewhere(user.id, 'email-change', email)
    if (isTaken) await mailEmailTaken(services, records, email, language)
    else await mailLink<Terms>(services, records, { purpose: 'email-change', ...link })
  })
}

/**
 * Returns the new email address in a link. The link works only for the user who requested it. Otherwise an
 * attacker could request someone else's email address, and its owner could confirm it with a careless click.
 */
export async function findEmailChange({ links }: Records, user: User, token: string) {
  const link = await links.peek<Terms>('email-change', token)
  return link?.userId === user.id ? link.terms.email : undefined
}

/** Returns false if the link no longer works. */
export async function confirmEmailChange(
  services: MailServices,
  user: User,
  { token, language }: Readonly<Record<'token' | 'language', string>>,
): Promise<boolean> {
  return services.store.withLock(async (records) => {
    const { links, users } = records
    const email = await findEmailChange(records, user, token)
    if (!email || !(await links.spend('email-change', token))) return false
    if (await users.isTaken(email, user.id))
      throw new InvalidInput([{ field: 'email', code: 'DuplicateEmail' }])

    const former = user.email
    const invited = await takeInvitedRoles(records, email)
    await users.update(user.id, ({ username, roles }) => ({
      ...(invited.length > 0 && { roles: withRoles(roles, invited) }),
      email,
      emailConfirmed: true,
      username: former && isSameName(username, former) ? email : username,
    }))
    // Links that were sent to the old email address must stop working.
    await links.dropAllOf(user.id)
    if (former && !isSameName(former, email))
      await queueTemplatedMail(services, records, { kind: 'addressChanged', to: former, language })
    return true
  })
}
