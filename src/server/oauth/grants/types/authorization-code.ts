import { invalidGrant } from '../../../core/oauth-error.js'
import { markUsed } from '../../../identity/self-registration/use.js'
import { endGrant } from '../../../identity/sessions/ending.js'
import { satisfies } from '../../proofs/binding.js'
import { requirePkceProof } from '../../proofs/pkce.js'
import { issueTokens } from '../../tokens/response.js'
import {
  type Grant,
  requireGrantType,
  resumeGrant,
  sessionHasEnded,
  type TokenRequest,
} from '../kit/grant.js'

export const requireAllowed = ({ client }: TokenRequest): void =>
  requireGrantType(client, 'authorization_code', 'hybrid')

/** RFC 6749 §4.1.3: trades a single-use code for tokens. */
export const grant: Grant = async (request, services) => {
  const { client, params } = request
  const { codes } = services.store
  // OAuth 2.1 §4.1.3 drops this parameter, because PKCE does its job.
  const redirectUri = client.selfRegistered
    ? params.optional('redirect_uri')
    : params.required('redirect_uri')
  const verifier = params.optional('code_verifier')

  const code = await codes.spend(params.required('code'), client.clientId)
  if (code.state === 'unknown') throw invalidGrant('code unknown or expired')
  if (code.state === 'replayed') {
    // Without this, anyone who finds a public client's used code in a log or history could revoke its grant.
    if (code.request.pkce) requirePkceProof(code.request, verifier)
    // A second use means that the code leaked, so the tokens from the first use are revoked (§4.1.2).
    await endGrant(services, code.grantId, 'code replayed')
    throw invalidGrant('code replayed')
  }
  if (redirectUri !== undefined && redirectUri !== code.request.redirectUri)
    throw invalidGrant('redirect_uri differs from the authorize request')
  requirePkceProof(code.request, verifier)
  // A code that was requested with `dpop_jkt` needs a proof by that key (RFC 9449 §10).
  if (!satisfies(request.binding, { jkt: code.request.dpopKey }))
    throw invalidGrant('no DPoP proof by dpop_jkt')
  if (await sessionHasEnded(services, code.grant)) throw invalidGrant('the user has signed out')

  const { nonce, stateHash } = code.request
  const issuance = await resumeGrant(request, services, 'authorization_code', code.grant)
  const tokens = await issueTokens(services, issuance, { nonce, stateHash })
  if (client.selfRegistered) await markUsed(services.store.selfRegisteredClients, client)
  return tokens
}
