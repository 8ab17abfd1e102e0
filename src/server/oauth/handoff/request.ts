import { isPublic } from '../../config/schema/grant-types.js'
import type { HandoffSettings } from '../../config/schema/handoff.js'
import { invalidRequest, OAuthError, quoted, unauthorizedClient } from '../../core/oauth-error.js'
import type { Params } from '../../core/params.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import { unlessSelfRegistered } from '../../identity/self-registration/trust.js'
import type { Services } from '../../identity/services.js'
import { authenticateClient } from '../client-authentication/index.js'
import { checkHandoff, type HandoffTerms } from './link.js'
import { namedUser } from './named-user.js'

const linkLifetime = 60

/** A client that has authenticated a user itself asks for a link that signs the user in here too. */
export async function requestHandoff(request: ProtocolRequest, services: Services): Promise<object> {
  const { store, urls, clients, clock } = services
  const { client } = await authenticateClient(request, services)
  const { handoff } = client
  if (!handoff || isPublic(client)) throw unauthorizedClient('this client may not hand users off')

  const target = namedTarget(handoff, request.params)
  const targetClient = unlessSelfRegistered(await clients.findOrFail(target.clientId))
  if (!targetClient) throw invalidTarget(`the client ${quoted(target.clientId)} is unknown or disabled`)
  const returnUrl = returnUrlUnder(target.url, request.params.optional('return_url'))

  const user = await namedUser(services, client, request)
  request.note({ sub: user.id })
  const verdict = await checkHandoff(services, user, client, targetClient)
  if (verdict.outcome !== 'met')
    throw new OAuthError('access_denied', 'this user must sign in themselves', { reason: verdict.reason })

  const terms: HandoffTerms = {
    clientId: client.clientId,
    clientVersion: client.version,
    targetId: target.clientId,
    userVersion: user.version,
    returnUrl,
  }
  const token = await store.transaction(async ({ links, audit }) => {
    await audit.record({ type: 'handoff.issued', userId: user.id, clientId: target.clientId })
    return links.issue('handoff', { userId: user.id, terms }, clock() + linkLifetime * 1000)
  })
  request.note({ event: 'hand-off issued' })
  return { url: urls.url('handoffLink', { token }), expires_in: linkLifetime, sub: user.id }
}

const invalidTarget = (description: string) => new OAuthError('invalid_target', description)

function namedTarget({ targets }: HandoffSettings, params: Params) {
  const name = targets.length > 1 || params.has('target') ? params.required('target') : targets[0]?.clientId
  const target = targets.find(({ clientId }) => clientId === name)
  if (!target) throw invalidTarget("target is not among this client's hand-off targets")
  return target
}

/** Resolves `return_url`, which must be the target's URL or a path below it. */
function returnUrlUnder(targetUrl: string, wanted: string | undefined): string {
  const root = new URL(targetUrl)
  if (wanted === undefined) return root.href

  const folder = `${root.origin}${root.pathname.replace(/\/?$/, '/')}`
  const page = URL.canParse(wanted, folder) ? new URL(wanted, folder) : undefined
  // Encoded slashes are refused, because some servers decode them before they resolve dot segments.
  if (
    !page ||
    page.username ||
    page.password ||
    /%2f|%5c/i.test(page.pathname) ||
    !`${page.origin}${page.pathname}/`.startsWith(folder)
  ) {
    throw invalidRequest("return_url is not below the target's url")
  }
  return page.href
}
