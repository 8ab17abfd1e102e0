import { z } from 'zod'
import { isFile } from '../../../wire/followed-files.js'
import { patternFault } from '../workloads/patterns.js'
import { pinFault, pinsOf } from '../workloads/pinned-claims.js'
import { certificate, keySetFault, publicJwk } from './public-key.js'
import {
  claims,
  exactName,
  flag,
  instant,
  secretString,
  text,
  textOrFile,
  webUrl,
  wholeNumber,
} from './values.js'

const faultless =
  <Value>(faultOf: (value: Value) => string | undefined) =>
  (value: Value, context: z.RefinementCtx) => {
    const fault = faultOf(value)
    if (fault) context.addIssue(fault)
  }

const subjectPattern = exactName.max(1000)

/** Trusts the tokens that a platform, such as GitHub Actions, Kubernetes or SPIFFE, gives to its workloads. */
export const federatedSchema = z.strictObject({
  /**
   * The token's `iss` must be this, which cannot be postern's own issuer. For SPIFFE, give the trust domain, such
   * as `spiffe://example.org`.
   */
  issuer: exactName.max(1000),
  /**
   * The token's `sub` must match this, or one of a list of up to 100. Matching is by case, and of the whole
   * value. A final `*` matches all the rest, and any other `*` stops at `:` and `/`.
   */
  subject: z
    .union(
      [subjectPattern, z.array(subjectPattern).min(1).max(100)],
      'expected the subject of the workload, or a list of subjects',
    )
    .superRefine(faultless((given) => [given].flat().map(patternFault).find(Boolean))),
  /** This must be the token's only `aud`. The default is postern's issuer. */
  audience: exactName.optional(),
  /**
   * The token must have these claims, each with the value or one of the list that you give. They match as
   * `subject` does. Nest them as the token does: `{ kubernetes.io: { pod: { name: web-* } } }`.
   */
  claims: claims
    .superRefine((given, context) => {
      for (const pin of pinsOf(given)) {
        const message = pinFault(pin)
        if (message) context.addIssue({ code: 'custom', path: [...pin.path], message })
      }
    })
    .optional(),
  /** A token that was made to last more than this many seconds is refused. The default is 3,600. */
  maxLifetime: wholeNumber(1, 86_400).optional(),
  /**
   * Accepts each token only once. Leave it off if the workload reads its token from a file, and so sends it many
   * times.
   */
  singleUse: flag.optional(),

  /**
   * Gives the platform's public keys as PEM, as a JWK set, or as a `{ file }` that is read again when it changes.
   * It cannot go with `jwksUri`, `ca` or `token`.
   */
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
  /**
   * The platform's keys are fetched from this URL. By default, the issuer's discovery document says where they
   * are.
   */
  jwksUri: webUrl.optional(),
  /** This CA, in PEM, is trusted when the keys are fetched. */
  ca: textOrFile.optional(),
  /** This bearer token is sent when the keys are fetched. */
  token: textOrFile.optional(),
})

export type Federated = z.output<typeof federatedSchema>

const sha256OrSha512 = /^(?:[A-Za-z0-9+/]{43}=|[A-Za-z0-9+/]{86}==)$/

const forms = {
  /**
   * The caller sends this text, in a Basic header or in the request's body. The header may be form-encoded or not,
   * in UTF-8 or Latin-1, and an id that is not encoded may hold up to four colons. In the body, a `+` need not be
   * encoded.
   */
  secret: secretString.optional(),
  /** Holds the SHA-256 or SHA-512 of such a text, in base64, as IdentityServer4 stores it. */
  hash: z
    .string()
    .trim()
    .regex(sha256OrSha512, 'expected the base64 of a SHA-256 or SHA-512 hash')
    .optional(),
  /** This public key verifies the caller's `private_key_jwt` assertions and request objects. */
  jwk: publicJwk.optional(),
  /** The key of this certificate, in PEM or base64, verifies the same. */
  certificate: certificate.optional(),
  /** The caller shows the TLS certificate that has this SHA-256 or SHA-1 hash, in hex. It needs `mutualTls`. */
  thumbprint: z
    .string()
    .transform((given) => given.replace(/[:\s]/g, '').toUpperCase())
    .pipe(
      z
        .string()
        .regex(/^(?:[\dA-F]{40}|[\dA-F]{64})$/, "expected a certificate's SHA-256 or SHA-1 hash, in hex"),
    )
    .optional(),
  /** The caller shows a TLS certificate from `mutualTls.ca` with this subject, such as `CN=orders, O=Example`. */
  subjectName: text.regex(/^[\w.]+=/, 'expected a name such as "CN=orders, O=Example"').optional(),
  /**
   * The caller sends a token from its platform, such as GitHub Actions, Kubernetes or SPIFFE. Only a client can
   * have such a secret, and only the config may give it a `token` or a `{ file }`.
   */
  federated: federatedSchema.optional(),
}
const formNames = Object.keys(forms) as (keyof typeof forms)[]

const secretEntry = z
  .strictObject({
    ...forms,
    /** Tells admins what the secret is for. */
    description: text.optional(),
    /** The secret stops working at this time. */
    expiration: instant.optional(),
  })
  .refine(
    (entry) => formNames.filter((name) => entry[name] !== undefined).length === 1,
    `give exactly one of ${formNames.join(', ')}`,
  )

/**
 * A secret is the credential of a client or an API. Plain text is short for `{ secret }`. Otherwise give exactly
 * one of the keys from `secret` to `federated`. List two secrets to replace one without downtime.
 *
 * A caller may send its secret with or without a final line break, and a `hash` may have been made with one.
 */
export const secretSchema = z.preprocess(
  (given: string | z.input<typeof secretEntry>) => (typeof given === 'string' ? { secret: given } : given),
  secretEntry,
)

export type Secret = z.output<typeof secretSchema>
