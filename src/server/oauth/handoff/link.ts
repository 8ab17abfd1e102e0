import { namesAdmin, namesServerRole } from '../../config/rules/admin-role.js'
import type { Client } from '../../config/schema/client.js'
import type { RegisteredClient } from '../../identity/clients/registry.js'
import { type AcceptedSignIn, checkSignIn } from '../../identity/requirements/index.js'
import { refuse, type Unmet } from '../../identity/requirements/requirement.js'
import type { Services } from '../../identity/services.js'
import { handoffRestriction } from '../../identity/sessions/restriction.js'
import { signInNow } from '../../identity/sessions/sessions.js'
import { findUserById } from '../../identity/users/directory.js'
import { handoffProvider } from '../../identity/users/provider-facts.js'
import type { Link } from '../../store/repositories/links.js'
import type { User } from '../../store/repositories/users.js'

export interface HandoffTerms {
  readonly clientId: string
  readonly clientVersion: number
  readonly targetId: string
  readonly userVersion: number
  readonly returnUrl: string
}

export interface Handoff {
  readonly signIn: AcceptedSignIn
  readonly clientId: string
  readonly returnUrl: string
}

/** Decides whether `client` may sign this user in to `target` without any proof from the user. */
export async function checkHandoff(
  services: Services,
  user: User,
  client: RegisteredClient,
  target: Client,
): Promise<AcceptedSignIn | Unmet> {
  if (namesAdmin(user.roles)) return refuse('the user is an admin')
  if (namesServerRole(user.roles)) return refuse('the user has the support role')
  const authentication = {
    ...signInNow(services, user, handoffProvider(client.clientId), ['handoff']),
    ...handoffRestriction(client),
  }
  return checkSignIn(services, { way: 'handoff', user, authentication, client: target })
}

/** Returns the hand-off of a link, if the client, the target and the user still allow it. */
export async function resolveHandoff(
  services: Services,
  link: Link<HandoffTerms> | undefined,
): Promise<Handoff | undefined> {
  if (!link?.userId) return undefined
  const { clientId, clientVersion, targetId, userVersion, returnUrl } = link.terms
  const [client, target] = await Promise.all([clientId, targetId].map(services.clients.find))
  if (client?.version !== clientVersion || !target) return undefined

  const user = await findUserById(services, link.userId)
  if (user?.version !== userVersion) return undefined
  const signIn = await checkHandoff(services, user, client, target)
  return signIn.outcome === 'met' ? { signIn, clientId, returnUrl } : undefined
}
