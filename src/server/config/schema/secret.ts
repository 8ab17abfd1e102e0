import { z } from 'zod'
import { certificate, publicJwk } from './public-key.js'
import { instant, secretString, text } from './values.js'

const sha256OrSha512 = /^(?:[A-Za-z0-9+/]{43}=|[A-Za-z0-9+/]{86}==)$/

const forms = {
  secret: secretString.optional(),
  hash: z
    .string()
    .trim()
    .regex(sha256OrSha512, 'expected the base64 of a SHA-256 or SHA-512 hash')
    .optional(),
  // These keys verify client assertions and request objects.
  jwk: publicJwk.optional(),
  certificate: certificate.optional(),
  // These identify a certificate for mutual TLS.
  thumbprint: z
    .string()
    .transform((given) => given.replace(/[:\s]/g, '').toUpperCase())
    .pipe(
      z
        .string()
        .regex(/^(?:[\dA-F]{40}|[\dA-F]{64})$/, "expected a certificate's SHA-256 or SHA-1 hash, in hex"),
    )
    .optional(),
  subjectName: text.regex(/^[\w.]+=/, 'expected a name such as "CN=orders, O=Example"').optional(),
}
const formNames = Object.keys(forms) as (keyof typeof forms)[]

const secretEntry = z
  .strictObject({ ...forms, description: text.optional(), expiration: instant.optional() })
  .refine(
    (entry) => formNames.filter((name) => entry[name] !== undefined).length === 1,
    `give exactly one of ${formNames.join(', ')}`,
  )

/** A credential of a client or an API. A plain string is short for `{ secret }`. */
export const secretSchema = z.preprocess(
  (given: string | z.input<typeof secretEntry>) => (typeof given === 'string' ? { secret: given } : given),
  secretEntry,
)

export type Secret = z.output<typeof secretSchema>
