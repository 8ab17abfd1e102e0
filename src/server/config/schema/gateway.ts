import { resolve } from 'node:path'
import { z } from 'zod'
import { isPlainObject, mapValues } from '../problems/draft.js'
import {
  exactName,
  flag,
  instant,
  listOf,
  scopeName,
  seconds,
  secretString,
  secretText,
  text,
  textOrFile,
  webUrl,
  wholeNumber,
} from './values.js'

const routeSchema = z.strictObject({
  /**
   * The route is only for this host, in any letter case and on any port. By default it is for all. Have the proxy
   * refuse hosts that it does not serve.
   */
  host: text
    .regex(
      /^(?:[\w-]+(?:\.[\w-]+)*|\[[\dA-Fa-f:]+\])$/,
      'expected a name such as api.example.com, without a port',
    )
    .toLowerCase()
    .optional(),
  /**
   * The route is for this path. `:name` stands for any one segment, and a last `*` for one or more, so
   * `/products/*` does not match `/products`.
   */
  path: text.startsWith('/', 'must start with "/"'),
  /** The route is only for these HTTP methods, where `GET` includes `HEAD`. By default it is for all. */
  methods: z
    .array(text.regex(/^[A-Z-]+$/, 'expected an HTTP method in capitals, such as GET'))
    .min(1)
    .optional(),
  /**
   * A credential must be for this API. Without it, any access token of this server counts, and the service gets
   * no assertion.
   */
  audience: exactName.optional(),
  /** The caller must pass this policy, which cannot be one that needs a record. The default is `authenticated`. */
  policy: z.union([text, z.record(text, z.json())], 'expected a policy such as { scope: a }').optional(),
})

// The schemes take the guard's own options, and it checks their values when the server starts.

const oneOrMany = <Item extends z.ZodType>(item: Item, what: string) =>
  z.union([item, z.array(item).min(1)], `expected ${what}, or a list of them`)

const textsOrFiles = oneOrMany(textOrFile, 'text or { file }')
const publicKeys = oneOrMany(z.union([textOrFile, z.record(text, z.json())]), 'a public key or { file }')
const headerName = text.regex(/^[A-Za-z][A-Za-z\d-]*$/, 'expected the name of a header').toLowerCase()

const permissions = {
  /** The caller has these roles. */
  roles: listOf(exactName),
  /** The caller has these scopes. */
  scopes: listOf(scopeName),
}
const callers = <Shape extends z.ZodRawShape>(credential: Shape) =>
  z.record(text, z.strictObject({ ...permissions, ...credential }))

const listedKey = z.strictObject({
  ...permissions,
  /** The caller is known by this name. */
  name: text,
  /** This is the key itself, of 32 characters or more. Give either this or `hash`. */
  key: secretText.optional(),
  /** This is the key's SHA-256. */
  hash: secretText.optional(),
  /** The key stops working at this time. */
  expiresAt: instant.optional(),
})

const serviceJwt = z.strictObject({
  /** Maps each caller's name, which is the `iss` of the tokens that it signs, to its credential and its rights. */
  callers: callers({
    /** These public keys verify the caller's tokens. List two while one replaces the other. */
    keys: publicKeys.optional(),
    /** The caller is this account in `kubernetes`, written as `namespace/name`. */
    serviceAccount: text.optional(),
    /** The caller's tokens may name these tenants in the claim `tenant`. */
    tenants: z.union([z.literal('any'), z.array(text)], 'expected "any", or a list').optional(),
  }),
  /**
   * A self-signed token that was made to last more than this many seconds is refused. The default is 300, and the
   * most is 3,600.
   */
  maxLifetimeSeconds: seconds.optional(),
  /** Accepts each self-signed token only once, by its `jti`. */
  singleUse: flag.default(false),
  /** Accepts the service account tokens of this cluster. */
  kubernetes: z
    .strictObject({
      /** This is the cluster's `--service-account-issuer`. */
      issuer: text,
      /** The cluster's discovery document is at this URL, if it is not at `issuer`. */
      authority: webUrl.optional(),
      /** This CA is trusted when the API server is asked for its keys. */
      ca: textOrFile.optional(),
      /** This bearer token is sent to the API server. Leave it out if the issuer is a public URL. */
      token: textOrFile.optional(),
      /** Gives the cluster's public keys, in place of `authority`, `ca` and `token`. */
      keys: publicKeys.optional(),
      /**
       * A cluster's token that was made to last more than this many seconds is refused. The default is 3,600, and
       * it can be from 600 to 86,400.
       */
      maxLifetimeSeconds: seconds.optional(),
    })
    .optional(),
})

const signature = z.strictObject({
  /** Callers sign their requests for this public URL of the gateway. */
  baseUrl: oneOrMany(webUrl, 'a URL'),
  /** Maps each caller's name to its secrets and its rights. */
  callers: callers({
    /** The caller signs with one of these secrets, of 32 bytes or more. */
    secrets: textsOrFiles,
    /** Use `base64` if the key is the bytes that the secret spells. The default is `utf8`. */
    encoding: z.enum(['utf8', 'base64']).optional(),
  }),
  /** A signature must also cover these headers, where a request has them. */
  headers: listOf(headerName),
  /** A signature's time may be this many seconds from now, either way. The default is 60, and the most is 900. */
  windowSeconds: seconds.optional(),
})

const schemesSchema = z.strictObject({
  /** This server's access tokens are always accepted. */
  bearer: z
    .strictObject({
      /** On these paths, a token may also come as `?access_token=`, as a browser's WebSocket must send it. */
      queryTokenPaths: listOf(text),
    })
    .prefault({}),
  /** The API keys that this server issues are always accepted. */
  apiKey: z
    .strictObject({
      /** Callers send their key in this header. */
      header: headerName.default('x-api-key'),
      /** These keys are accepted beside the issued ones. */
      keys: listOf(listedKey),
    })
    .prefault({}),
  /** Accepts JWTs that services sign themselves, or that Kubernetes gives them. */
  serviceJwt: serviceJwt.optional(),
  /** Accepts requests that are signed with HMAC (RFC 9421). */
  signature: signature.optional(),
  /** Accepts TLS client certificates. It needs `forwardCertificate`. */
  clientCertificate: z
    .strictObject({
      /** A certificate must be signed by one of these CAs. List an intermediate CA here too. */
      ca: textsOrFiles,
      /** The certificates in these revocation lists are refused. */
      crl: textsOrFiles.optional(),
      /** Maps each caller's name to its identities and its rights. */
      callers: callers({
        /** The caller's certificate has one of these SPIFFE IDs or DNS names among its alternative names. */
        identities: oneOrMany(text, 'a SPIFFE ID or a DNS name'),
      }),
    })
    .optional(),
  /** Accepts a fixed secret in a header. */
  sharedSecret: z
    .strictObject({
      /** Callers send their secret in this header. The default is `X-Service-Secret`. */
      header: headerName.optional(),
      /** Maps each caller's name to its secrets and its rights. */
      callers: callers({
        /** The caller sends one of these secrets, of 32 bytes or more. */
        secrets: textsOrFiles,
      }),
    })
    .optional(),
})

export const gatewaySchema = z.strictObject({
  /** Names your proxy, which decides where the check reads the original request from. */
  proxy: z.enum(['nginx', 'traefik', 'envoy', 'caddy']),
  /** The first route that matches a request decides. A request that matches none gets 403. */
  routes: listOf(routeSchema),
  // The secret is written into the proxy's config, so it must hold no character that is syntax there.
  /** The proxy must send this secret in `X-Gateway-Secret` with each check. It has 32 characters or more. */
  secret: secretString
    .regex(/^[\w+/=.~-]{32,}$/, 'expected 32 or more letters and digits. Make it with: openssl rand -hex 32')
    .optional(),
  /** Reads the caller's TLS certificate from the proxy's header. It needs `secret`. */
  forwardCertificate: flag.default(false),
  /** The signed assertion that tells a service who is calling lasts this many seconds. */
  assertionLifetime: wholeNumber(1, 300).default(30),
  /**
   * Your services accept this many bytes of headers. When a request comes within 1 KiB of that, its assertion is
   * compressed.
   */
  maxHeaderBytes: wholeNumber(4096).default(16_384),
  /**
   * Limits each user and each service over all routes. Anonymous callers and wrong credentials count by IP address,
   * or by IPv6 /64. Each node counts by itself, and remembers the latest 50,000 callers and as many addresses.
   */
  rateLimit: z
    .strictObject({
      /** A caller may send this many requests in a window, and then gets 429. */
      requests: wholeNumber(1),
      /** A window lasts this many seconds. */
      seconds: wholeNumber(1, 86_400).default(60),
    })
    .optional(),
  /** Says which credentials the gateway accepts. Each scheme works like the guard's scheme of the same name. */
  schemes: schemesSchema.prefault({}),
})

export type GatewaySettings = z.output<typeof gatewaySchema>
export type GatewayRoute = GatewaySettings['routes'][number]

/** Resolves each `{ file }` in `value` against the config's folder. */
export function withAbsoluteFiles<Value>(value: Value, folder: string): Value {
  if (Array.isArray(value)) return value.map((item) => withAbsoluteFiles(item, folder)) as Value
  if (!isPlainObject(value)) return value
  return mapValues(value, (part, key) =>
    key === 'file' && typeof part === 'string' ? resolve(folder, part) : withAbsoluteFiles(part, folder),
  ) as Value
}
