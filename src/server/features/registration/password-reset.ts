import { requireNoFaults } from '../../core/invalid-input.js'
import { linkedLogins, removeLogin } from '../../identity/factors/sign-in-methods.js'
import {
  type LinkOrigin,
  type MailServices,
  mailLink,
  type Requester,
  throttleMailRequest,
  withinRecipientLimit,
} from '../../identity/lifecycle/mail-requests.js'
import { resetEmailOf, resetLinkLifetime } from '../../identity/lifecycle/reset-links.js'
import { revokeAccess } from '../../identity/lifecycle/revoke-access.js'
import { passwordFaults } from '../../identity/password/password-rules.js'
import { findOwnUserByName } from '../../identity/users/directory.js'
import { queueTemplatedMail } from '../../platform/mail/templates.js'
import type { User } from '../../store/repositories/users.js'

interface Terms extends LinkOrigin {
  readonly email: string
}

export interface Reset extends Terms {
  readonly user: User
}

/** Timing reveals no account: an unknown name costs the same commits, and the mail is only queued. */
export async function requestReset(services: MailServices, name: string, requester: Requester & LinkOrigin) {
  const { language, returnUrl, app, browser } = requester
  await throttleMailRequest(services, requester)
  const user = await findOwnUserByName(services, name)
  // The mail goes to the stored email address, because the typed one may be a look-alike.
  const email = resetEmailOf(user)

  await withinRecipientLimit(services, 'password-reset', email ?? name, async (records) => {
    if (!user || !email) return
    await mailLink<Terms>(services, records, {
      purpose: 'password-reset',
      userId: user.id,
      terms: { email, returnUrl, app, browser },
      app,
      lifetime: resetLinkLifetime,
      language,
    })
  })
}

export async function findReset({ store }: MailServices, token: string): Promise<Reset | undefined> {
  const link = await store.links.peek<Terms>('password-reset', token)
  const user = link?.userId ? await store.users.findById(link.userId) : undefined
  return link && user && resetEmailOf(user) === link.terms.email ? { ...link.terms, user } : undefined
}

/**
 * Returns false if the link no longer works. It signs nobody in, so a second factor is still required. The
 * email address stays unconfirmed, because whoever created the account may have left a passkey behind.
 */
export async function resetPassword(
  services: MailServices,
  { user, email }: Reset,
  { token, password, language }: Readonly<Record<'token' | 'password' | 'language', string>>,
): Promise<boolean> {
  // The link is spent after these steps, so that it survives a weak password or a busy server.
  requireNoFaults(await passwordFaults(services.settings, password, user))
  const passwordHash = await services.passwords.hash(password)
  if (!(await services.store.links.spend('password-reset', token))) return false

  await revokeAccess(services, user.id, {
    change: { passwordHash },
    async finish(records, { emailConfirmed }) {
      // An attacker may have registered this email address and linked a login before its owner came.
      for (const { provider } of emailConfirmed ? [] : await linkedLogins(records, user.id))
        await removeLogin(records, user.id, provider)
      await records.lockouts.lift(user.id)
      await queueTemplatedMail(services, records, { kind: 'passwordWasReset', to: email, language })
    },
  })
  return true
}
