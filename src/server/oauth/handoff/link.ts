import { namesAdmin } from '../../config/rules/admin-role.js'
import type { Client } from '../../config/schema/client.js'
import { needsSecondFactor } from '../../identity/factors/second-factor.js'
import type { Services } from '../../identity/services.js'
import { signInNow } from '../../identity/sessions/sessions.js'
import { findUserById } from '../../identity/users/directory.js'
import { handoffProvider } from '../../identity/users/provider-facts.js'
import type { Link } from '../../store/repositories/links.js'
import type { Authentication } from '../../store/repositories/sessions.js'
import type { User } from '../../store/repositories/users.js'

export interface HandoffTerms {
  readonly clientId: string
  readonly clientVersion: number
  readonly targetId: string
  readonly userVersion: number
  readonly returnUrl: string
}

export interface Handoff {
  readonly user: User
  readonly authentication: Authentication
  readonly clientId: string
  readonly returnUrl: string
}

/** Why no app's word will do for this user. */
export async function objectionToHandoff(
  services: Services,
  user: User,
  target: Client,
): Promise<string | undefined> {
  if (user.disabled) return 'the user is disabled'
  if (namesAdmin(user.roles)) return 'the user is an admin'
  return (await needsSecondFactor(services, user, target)) ? 'the user needs a second factor' : undefined
}

/** What a link stands for, if all that allowed it still holds. */
export async function handoffBehind(
  services: Services,
  link: Link<HandoffTerms> | undefined,
): Promise<Handoff | undefined> {
  if (!link?.userId) return undefined
  const { clientId, clientVersion, targetId, userVersion, returnUrl } = link.terms
  const { clients } = services.registry()
  const [client, target] = [clients.get(clientId), clients.get(targetId)]
  const onlyFor = client?.handoff?.targets.map((each) => each.clientId)
  if (client?.version !== clientVersion || !target || !onlyFor?.includes(targetId)) return undefined

  const user = await findUserById(services, link.userId)
  if (user?.version !== userVersion || (await objectionToHandoff(services, user, target))) return undefined
  const authentication = {
    ...signInNow(services, user, handoffProvider(clientId), ['handoff']),
    onlyFor,
    handedOffBy: { clientId, version: clientVersion },
  }
  return { user, authentication, clientId, returnUrl }
}
