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
  webUrl,
  wholeNumber,
} from './values.js'

const routeSchema = z.strictObject({
  host: text
    .regex(
      /^(?:[\w-]+(?:\.[\w-]+)*|\[[\dA-Fa-f:]+\])$/,
      'expected a name such as api.example.com, without a port',
    )
    .toLowerCase()
    .optional(),
  path: text.startsWith('/', 'must start with "/"'),
  methods: z
    .array(text.regex(/^[A-Z-]+$/, 'expected an HTTP method in capitals, such as GET'))
    .min(1)
    .optional(),
  audience: exactName.optional(),
  policy: z.union([text, z.record(text, z.json())], 'expected a policy such as { scope: a }').optional(),
})

// The schemes take the guard's own options, and it checks their values when the server starts.

const oneOrMany = <Item extends z.ZodType>(item: Item, what: string) =>
  z.union([item, z.array(item).min(1)], `expected ${what}, or a list of them`)

const textOrFile = z.union([z.string().min(1), z.strictObject({ file: text })], 'expected text, or { file }')
const textsOrFiles = oneOrMany(textOrFile, 'text or { file }')
const publicKeys = oneOrMany(z.union([textOrFile, z.record(text, z.json())]), 'a public key or { file }')
const headerName = text.regex(/^[A-Za-z][A-Za-z\d-]*$/, 'expected the name of a header').toLowerCase()

const permissions = { roles: listOf(exactName), scopes: listOf(scopeName) }
const callers = <Shape extends z.ZodRawShape>(credential: Shape) =>
  z.record(text, z.strictObject({ ...permissions, ...credential }))

const listedKey = z.strictObject({
  ...permissions,
  name: text,
  key: secretText.optional(),
  hash: secretText.optional(),
  expiresAt: instant.optional(),
})

const serviceJwt = z.strictObject({
  callers: callers({
    keys: publicKeys.optional(),
    serviceAccount: text.optional(),
    tenants: z.union([z.literal('any'), z.array(text)], 'expected "any", or a list').optional(),
  }),
  maxLifetimeSeconds: seconds.optional(),
  singleUse: flag.default(false),
  kubernetes: z
    .strictObject({
      issuer: text,
      authority: webUrl.optional(),
      ca: textOrFile.optional(),
      token: textOrFile.optional(),
      keys: publicKeys.optional(),
      maxLifetimeSeconds: seconds.optional(),
    })
    .optional(),
})

const signature = z.strictObject({
  baseUrl: oneOrMany(webUrl, 'a URL'),
  callers: callers({ secrets: textsOrFiles, encoding: z.enum(['utf8', 'base64']).optional() }),
  headers: listOf(headerName),
  windowSeconds: seconds.optional(),
})

const schemesSchema = z.strictObject({
  bearer: z.strictObject({ queryTokenPaths: listOf(text) }).prefault({}),
  apiKey: z.strictObject({ header: headerName.default('x-api-key'), keys: listOf(listedKey) }).prefault({}),
  serviceJwt: serviceJwt.optional(),
  signature: signature.optional(),
  clientCertificate: z
    .strictObject({
      ca: textsOrFiles,
      crl: textsOrFiles.optional(),
      callers: callers({ identities: oneOrMany(text, 'a SPIFFE ID or a DNS name') }),
    })
    .optional(),
  sharedSecret: z
    .strictObject({ header: headerName.optional(), callers: callers({ secrets: textsOrFiles }) })
    .optional(),
})

export const gatewaySchema = z.strictObject({
  proxy: z.enum(['nginx', 'traefik', 'envoy', 'caddy']),
  routes: listOf(routeSchema),
  // The secret is written into the proxy's config, so it must hold no character that is syntax there.
  secret: secretString
    .regex(/^[\w+/=.~-]{32,}$/, 'expected 32 or more letters and digits. Make it with: openssl rand -hex 32')
    .optional(),
  forwardCertificate: flag.default(false),
  assertionLifetime: wholeNumber(1, 300).default(30),
  maxHeaderBytes: wholeNumber(4096).default(16_384),
  rateLimit: z
    .strictObject({ requests: wholeNumber(1), seconds: wholeNumber(1, 86_400).default(60) })
    .optional(),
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
