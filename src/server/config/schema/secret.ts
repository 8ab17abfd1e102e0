import { z } from 'zod'
import { isFile } from '../../../wire/followed-files.js'
import { patternFault } from '../workloads/patterns.js'
import { pinFault, pinsOf } from '../workloads/pinned-claims.js'
import { certificate, keySetFault, publicJwk } from './public-key.js'
import { claims, exactName, flag, instant, secretString, text, webUrl, wholeNumber } from './values.js'

const faultless =
  <Value>(faultOf: (value: Value) => string | undefined) =>
  (value: Value, context: z.RefinementCtx) => {
    const fault = faultOf(value)
    if (fault) context.addIssue(fault)
  }

const subjectPattern = exactName.max(1000)
const textOrFile = z.union([z.string().min(1), z.strictObject({ file: text })], 'expected text, or { file }')

/** Trusts the tokens that a platform, such as GitHub Actions, Kubernetes or SPIFFE, gives to its workloads. */
export const federatedSchema = z.strictObject({
  issuer: exactName.max(1000),
  subject: z
    .union(
      [subjectPattern, z.array(subjectPattern).min(1).max(100)],
      'expected the subject of the workload, or a list of subjects',
    )
    .superRefine(faultless((given) => [given].flat().map(patternFault).find(Boolean))),
  audience: exactName.optional(),
  claims: claims
    .superRefine((given, context) => {
      for (const pin of pinsOf(given)) {
        const message = pinFault(pin)
        if (message) context.addIssue({ code: 'custom', path: [...pin.path], message })
      }
    })
    .optional(),
  maxLifetime: wholeNumber(1, 86_400).optional(),
  singleUse: flag.optional(),

  // Without these, the keys come from the issuer's discovery document.
  keys: z
    .union(
      [z.string(), claims, z.array(z.union([z.string(), claims])).min(1)],
      'expected public keys, or { file }',
    )
    .superRefine(
      faultless((given) =>
        [given]
          .flat()
          .map((each) => (isFile(each) ? undefined : keySetFault(each)))
          .find(Boolean),
      ),
    )
    .optional(),
  jwksUri: webUrl.optional(),
  ca: textOrFile.optional(),
  token: textOrFile.optional(),
})

export type Federated = z.output<typeof federatedSchema>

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
  federated: federatedSchema.optional(),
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
