import { isRecord } from '../wire/options.js'
import { type Credential, credential } from './core/credential.js'
import { apiKey } from './credentials/api-key.js'
import { authorizationCode } from './credentials/authorization-code.js'
import { clientCertificate } from './credentials/client-certificate.js'
import { clientCredentials } from './credentials/client-credentials.js'
import { password } from './credentials/password.js'
import { refreshToken } from './credentials/refresh-token.js'
import { serviceJwt } from './credentials/service-jwt.js'
import { sharedSecret } from './credentials/shared-secret.js'
import { signature } from './credentials/signature.js'
import { tokenExchange } from './credentials/token-exchange.js'
import { workloadIdentity } from './credentials/workload-identity.js'
import type { ClientOptions } from './http/client-options.js'
import { type Client, createClient } from './http/create-client.js'
import { fileTokenStore } from './tokens/file-store.js'

/** Each factory validates its own options. */
const credentialTypes = new Map<unknown, (options: never) => Credential>(
  Object.entries({
    apiKey,
    clientCertificate,
    serviceJwt,
    sharedSecret,
    signature,
    clientCredentials,
    workloadIdentity,
    password,
    refreshToken,
    tokenExchange,
    authorizationCode,
  }),
)

/**
 * `type` names a credential factory, and the other members are its options. Here `store` may be a folder's path, and
 * `certificate` may be the options of `clientCertificate`.
 */
interface CredentialSettings {
  /** The name of any function of `postern/client` that makes a credential, such as `clientCredentials` or `apiKey`. */
  readonly type: string
  readonly [option: string]: unknown
}

export interface ClientSettings extends Omit<ClientOptions, 'auth'> {
  /** The credential, or its settings as plain data. */
  readonly auth?: CredentialSettings | Credential | undefined
}

/**
 * Creates a client for each name, from data such as a settings file. Clients with equal `auth` share a token.
 *
 * @example
 * const { products } = createClients({
 *   products: { baseUrl, auth: { type: 'clientCredentials', authority, clientId, clientSecret } },
 * })
 */
export function createClients<Name extends string>(
  settings: Readonly<Record<Name, ClientSettings>>,
): Readonly<Record<Name, Client>> {
  if (!isRecord(settings)) throw new TypeError('createClients: expected an object of settings by name')
  const made: { readonly from: unknown; readonly credential: Credential }[] = []

  function shared(from: unknown): Credential {
    const known = made.find((entry) => isEqual(entry.from, from))
    if (known) return known.credential
    const credential = credentialFrom(from)
    made.push({ from, credential })
    return credential
  }

  const clients = Object.entries<ClientSettings>(settings).map(([name, options]) => {
    try {
      return [
        name,
        createClient({ ...options, auth: options?.auth === undefined ? undefined : shared(options.auth) }),
      ]
    } catch (error) {
      if (!(error instanceof TypeError)) throw error
      throw new TypeError(`The client "${name}": ${error.message}`)
    }
  })
  return Object.fromEntries(clients)
}

function credentialFrom(settings: unknown): Credential {
  if (credential.accepts(settings)) return settings as Credential
  const { type, ...options } = isRecord(settings) ? settings : {}
  const create = credentialTypes.get(type)
  if (!create) throw new TypeError(`"auth.type" must be one of ${[...credentialTypes.keys()].join(', ')}`)

  // Settings cannot hold a store or a credential, so these are built from their descriptions.
  if (typeof options.store === 'string') options.store = fileTokenStore(options.store)
  if (isRecord(options.certificate) && !credential.accepts(options.certificate)) {
    options.certificate = credentialFrom({ ...options.certificate, type: 'clientCertificate' })
  }
  return create(options as never)
}

const isPlain = (value: unknown): value is Record<string, unknown> =>
  Array.isArray(value) || (isRecord(value) && Object.getPrototypeOf(value) === Object.prototype)

/** Plain data is compared by content. Anything else, such as a store or a key object, is compared by identity. */
function isEqual(one: unknown, other: unknown): boolean {
  if (!isPlain(one) || !isPlain(other)) return one === other
  return Object.keys({ ...one, ...other }).every((name) => isEqual(one[name], other[name]))
}
