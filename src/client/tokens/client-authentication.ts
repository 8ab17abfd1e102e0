import type { Metadata } from '../../wire/discovery.js'
import { withoutFileMarks } from '../../wire/file-text.js'
import { followFiles, isFile, type TextOrFile } from '../../wire/followed-files.js'
import type { Fields } from '../core/encode.js'
import type { TokenOptions } from './options.js'
import { type PrivateKey, signingKey } from './signing-key.js'

const ASSERTION_TYPE = 'urn:ietf:params:oauth:client-assertion-type:jwt-bearer'
const ASSERTION_SECONDS = 60

interface Authentication {
  readonly headers?: Readonly<Record<string, string>>
  readonly fields?: Fields
}

export type Authenticate = (metadata: Metadata) => Promise<Authentication>

/** Authenticates the client to the authority. The result is called for each request, as an assertion works once. */
export function clientAuthentication(options: TokenOptions): Authenticate {
  const { clientId, clientSecret, privateKey, authMethod, clock = Date.now } = options
  if (privateKey) return byAssertion(privateKey, options)
  // This is a public client, or one that authenticates with its TLS certificate (RFC 8705 §2).
  if (!clientSecret) return async () => ({ fields: { client_id: clientId } })

  const secret = followFiles('clientSecret', clock, (read) =>
    withoutFileMarks(isFile(clientSecret) ? firstLineOf(read(clientSecret)) : clientSecret),
  )
  return async (metadata) => bySecret(clientId, secret(), authMethod ?? methodAt(metadata))
}

function firstLineOf(content: string): string {
  const [line] = content.split(/\r?\n/, 1)
  if (!line) throw new TypeError('The file of "clientSecret" is empty')
  return line
}

function byAssertion(privateKey: PrivateKey | TextOrFile, options: TokenOptions): Authenticate {
  const { clientId, clock = Date.now } = options
  const currentKey = followFiles('privateKey', clock, (read) =>
    signingKey('privateKey', isFile(privateKey) ? read(privateKey) : privateKey, options.algorithm),
  )

  return async ({ issuer }) => {
    const key = currentKey()
    const header = { ...key.names, kid: options.keyId ?? key.names.kid }
    const iat = Math.floor(clock() / 1000)
    // The issuer is the safest audience (RFC 7523 §3), because a server could list another's endpoint as its own.
    const aud = options.assertionAudience ?? issuer
    const claims = {
      iss: clientId,
      sub: clientId,
      aud,
      jti: crypto.randomUUID(),
      iat,
      exp: iat + ASSERTION_SECONDS,
    }
    return { fields: assertionFields(clientId, await key.sign(header, claims)) }
  }
}

/** RFC 7523 §2.2. */
export const assertionFields = (clientId: string, assertion: string): Fields => ({
  client_id: clientId,
  client_assertion_type: ASSERTION_TYPE,
  client_assertion: assertion,
})

function methodAt({ document }: Metadata): TokenOptions['authMethod'] {
  const listed = document.token_endpoint_auth_methods_supported
  const methods: unknown[] = Array.isArray(listed) ? listed : []
  const isBodyOnly = methods.includes('client_secret_post') && !methods.includes('client_secret_basic')
  return isBodyOnly ? 'client_secret_post' : 'client_secret_basic'
}

/** RFC 6749 §2.3.1: in Basic, the id and the secret are each form-encoded. */
function bySecret(clientId: string, secret: string, method: TokenOptions['authMethod']): Authentication {
  if (method === 'client_secret_post') return { fields: { client_id: clientId, client_secret: secret } }
  const pair = `${encodeURIComponent(clientId)}:${encodeURIComponent(secret)}`
  return { headers: { authorization: `Basic ${btoa(pair)}` } }
}
