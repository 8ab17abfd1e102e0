import type { Client } from '../../config/schema/client.js'
import { OAuthError, quoted } from '../../core/oauth-error.js'
import type { ProtocolRequest } from '../../core/protocol-request.js'
import type { Services } from '../../identity/services.js'
import { authenticateClient, isPublic } from '../client-authentication/index.js'
import { extensionGrant } from '../grants/extension.js'
import { builtInGrants } from '../grants/index.js'
import type { Grant } from '../grants/kit/grant.js'
import { bindingFor } from '../proofs/binding.js'
import type { TokenResponse } from '../tokens/response.js'

/** RFC 6749 §3.2. */
export async function token(request: ProtocolRequest, services: Services): Promise<TokenResponse> {
  const authenticated = await authenticateClient(request, services)
  const { client } = authenticated
  const grantType = request.params.required('grant_type')
  const grant = builtInGrants.get(grantType) ?? extensionFor(client, grantType, services)
  request.note({ grantType })

  // A proof's id is stored before the grant has shown that the caller is anybody.
  const isAnonymousWrite = request.dpopProof !== undefined && isPublic(client)
  const takeBack = isAnonymousWrite ? services.anonymousWrites.admit(request.address) : undefined
  const binding = await bindingFor(services, request, authenticated)
  const response = await grant({ client, binding, ...request }, services)
  takeBack?.()

  request.note({ event: 'token issued', scope: response.scope })
  services.audit.count('tokens')
  return response
}

/** A client does not learn of the extensions that it may not use. */
function extensionFor(client: Client, name: string, { settings: { grants } }: Services): Grant {
  const decide = client.allowedGrantTypes.includes(name) && Object.hasOwn(grants, name) && grants[name]
  if (!decide) throw new OAuthError('unsupported_grant_type', `grant type ${quoted(name)} is not supported`)
  return extensionGrant(name, decide)
}
