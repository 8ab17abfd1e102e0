import type { Query } from '../../core/urls.js'
import { idTokenAlgorithm } from '../../identity/clients/algorithms.js'
import type { AcceptedSignIn } from '../../identity/requirements/index.js'
import type { Services } from '../../identity/services.js'
import { deviceOf } from '../../identity/sessions/devices.js'
import { appRememberedUntil } from '../../identity/sessions/lifetimes.js'
import { halfHash } from '../../platform/keys/algorithms.js'
import type { AgentApproval } from '../../store/repositories/grants.js'
import type { Session } from '../../store/repositories/sessions.js'
import { createIdToken } from '../tokens/id-token.js'
import { newGrant, userClaimsFor } from '../tokens/issuance.js'
import { saveNewGrant } from '../tokens/organization.js'
import { grantExpiry } from '../tokens/refresh-expiry.js'
import { createTokens } from '../tokens/response.js'
import type { AuthorizeRequest } from './request.js'

/** Saves the grant and issues the requested code and tokens (OIDC Core §3.1.2.5, §3.2.2.5, §3.3.2.5). */
export async function approve(
  services: Services,
  request: AuthorizeRequest,
  signIn: AcceptedSignIn,
  session: Session,
): Promise<Query> {
  const { client, scopes, responseType, redirectUri, pkce, nonce, state, tenant, dpopKey } = request
  const grant = newGrant(client, scopes, {
    authentication: signIn.authentication,
    sessionId: session.id,
    tenant,
    agent: client.selfRegistered && agentApproval(redirectUri, session),
  })
  const stateHash = state && halfHash(state, idTokenAlgorithm(services, client))
  const codeExpiry = services.clock() + client.authorizationCodeLifetime * 1000

  const { issuance, code } = await services.store.transaction(async (records) => {
    const { sessions, codes } = records
    const asked = { client, grant, scopes, signIn }
    const issuance = await saveNewGrant(records, services, asked, grantExpiry(client, codeExpiry))
    await sessions.addClient(session.id, client.clientId, appRememberedUntil(services))
    const code = responseType.code
      ? await codes.issue(grant.id, { redirectUri, pkce, nonce, stateHash, dpopKey }, codeExpiry)
      : undefined
    return { issuance, code }
  })
  const tokens = responseType.token
    ? await createTokens(services, issuance, await userClaimsFor(services, issuance, 'access_token'))
    : undefined
  const idTokenParams = { nonce, stateHash, code, accessToken: tokens?.access_token }
  return {
    code,
    id_token: responseType.idToken ? await createIdToken(services, issuance, idTokenParams) : undefined,
    access_token: tokens?.access_token,
    token_type: tokens?.token_type,
    expires_in: tokens?.expires_in,
    scope: scopes.names.join(' '),
  }
}

function agentApproval(redirectUri: string, session: Session): AgentApproval {
  const { browser, system } = deviceOf(session)
  return { redirectUri, browser, system }
}
