import { builtInGrants, type GrantDescriptor } from '../../config/schema/grant-types.js'
import { OAuthError, quoted } from '../../core/oauth-error.js'
import type { RegisteredClient } from '../../identity/clients/registry.js'
import type { Needs } from '../../identity/services.js'
import { extensionGrant } from './extension.js'
import { type Grant, requireGrantType, type TokenRequest } from './kit/grant.js'

interface GrantModule {
  readonly grant: Grant
  /** Replaces the usual check that the client lists the grant in `allowedGrantTypes`. */
  readonly requireAllowed?: (request: TokenRequest) => void
}

const byGrantType = new Map(
  builtInGrants
    .filter(({ authorizeOnly }) => !authorizeOnly)
    .map((grant) => [grant.urn ?? grant.name, grant]),
)

export const builtInGrantTypes: readonly string[] = [...byGrantType.keys()]

const loaded = new Map<GrantDescriptor, Grant>()

/** The list is in `config`, which may not import this layer, so a grant's file is found by its name. */
async function load(descriptor: GrantDescriptor): Promise<Grant> {
  const { name } = descriptor
  const file = `./types/${name.replaceAll('_', '-')}.js`
  const { grant, requireAllowed = ({ client }) => requireGrantType(client, name) }: GrantModule =
    await import(file)
  const checked: Grant = (request, services) => {
    requireAllowed(request)
    return grant(request, services)
  }
  loaded.set(descriptor, checked)
  return checked
}

export async function findGrant(
  { settings: { grants } }: Needs<'settings'>,
  client: RegisteredClient,
  grantType: string,
): Promise<Grant> {
  const builtIn = byGrantType.get(grantType)
  if (builtIn) return loaded.get(builtIn) ?? load(builtIn)

  // A client does not learn of the extension grants that it may not use.
  const decide =
    client.allowedGrantTypes.includes(grantType) && Object.hasOwn(grants, grantType) && grants[grantType]
  if (decide) return extensionGrant(grantType, decide)
  throw new OAuthError('unsupported_grant_type', `grant type ${quoted(grantType)} is not supported`)
}
