import { setPassword } from '../../../identity/lifecycle/accounts.js'
import {
  type MailServices,
  mailLink,
  withinRecipientLimit,
} from '../../../identity/lifecycle/mail-requests.js'
import { resetEmailOf, resetLinkLifetime } from '../../../identity/lifecycle/reset-links.js'
import type { AccountServices } from '../../../identity/lifecycle/revoke-access.js'
import { managerOf, mayChange } from '../../../identity/sources/management.js'
import { languagesOf } from '../../../platform/i18n/index.js'
import { codeLockoutKey } from '../../../store/repositories/lockouts.js'
import type { User } from '../../../store/repositories/users.js'
import { AdminRefusal } from './refusal.js'
import { existingUser } from './users.js'

/** An admin's new password lifts the lockout for wrong codes too. A password that the user chooses never does. */
export async function setUserPassword(
  services: AccountServices,
  id: string,
  password: string,
): Promise<void> {
  await setPassword(services, await existingUser(services, id), password, {
    also: ({ lockouts }) => lockouts.lift(codeLockoutKey(id)),
  })
}

/** Mails the link that "Forgot password" would. The caller never sees it, or support could take over an account. */
export async function sendPasswordReset(services: MailServices, id: string): Promise<void> {
  const user = await existingUser(services, id)
  const email = resetEmailOf(user)
  if (!email) throw new AdminRefusal('needed', `No link can be mailed, because ${whyNoReset(user)}.`)

  // The user may have typed the claim, so only an offered language goes into the link.
  const { locale } = user.claims
  const language =
    typeof locale === 'string' ? languagesOf(services.settings).textsFor(locale).language : undefined

  let isQueued = false
  await withinRecipientLimit(services, 'password-reset', email, async (records) => {
    await mailLink(services, records, {
      purpose: 'password-reset',
      userId: id,
      terms: { email },
      lifetime: resetLinkLifetime,
      language,
    })
    await records.audit.record({ type: 'password-reset.sent', userId: id })
    isQueued = true
  })
  if (!isQueued)
    throw new AdminRefusal(
      'needed',
      'This address has had as many links this hour as mail.requestsPerHour.recipient allows. Ask them to use the latest one.',
    )
}

function whyNoReset(user: User): string {
  if (managerOf(user) === 'directory') return 'the password is kept in the directory'
  if (!mayChange(user, 'password')) return 'the password is kept in your own user table'
  if (user.disabled) return 'the user is disabled'
  return user.email
    ? 'the user has neither a password nor a confirmed address'
    : 'the user has no email address'
}
