import { z } from 'zod'
import type { Claims, Json } from '../../server/config/schema/values.js'
import { mergeClaims } from '../../server/identity/claims/claim-sets.js'

// This reads the `Data` column of `PersistedGrants`. The parts that it reads are the same in versions 2 to 4.

const claimSchema = z.object({ Type: z.string(), Value: z.string(), ValueType: z.string().nullish() })

const tokenSchema = z.object({
  Audiences: z.array(z.string()).nullish(),
  Issuer: z.string().nullish(),
  Confirmation: z.string().nullish(),
  Claims: z.array(claimSchema),
})

const refreshTokenSchema = z.object({ AccessToken: tokenSchema })
const consentSchema = z.object({ Scopes: z.array(z.string()) })
const confirmationSchema = z.strictObject({ 'x5t#S256': z.string() })

export interface TokenData {
  readonly issuer: string | undefined
  readonly audiences: readonly string[]
  readonly claims: Claims
  /** The certificate that it is bound to. */
  readonly confirmation: z.output<typeof confirmationSchema> | undefined
}

function parsed(text: string): Json | undefined {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

/** Converts a claim's value to the type that IdentityServer4 would give it in a JWT. */
function valueIn({ Value, ValueType }: z.output<typeof claimSchema>): Json {
  if (/#boolean$/.test(ValueType ?? '')) return Value.toLowerCase() === 'true'
  if (/#integer(?:32|64)?$/.test(ValueType ?? '') && Number.isSafeInteger(Number(Value))) return Number(Value)
  return /^json/i.test(ValueType ?? '') ? (parsed(Value) ?? Value) : Value
}

function tokenFrom(token: z.output<typeof tokenSchema> | undefined): TokenData | undefined {
  if (!token) return undefined
  const claims = mergeClaims(...token.Claims.map((claim) => ({ [claim.Type]: valueIn(claim) })))

  // A token with an unreadable binding is refused, because it must not become an unbound token.
  const binding = token.Confirmation || claims.cnf
  const confirmation = confirmationSchema.safeParse(
    typeof binding === 'string' ? parsed(binding) : binding,
  ).data
  if (binding && !confirmation) return undefined
  return { issuer: token.Issuer ?? undefined, audiences: token.Audiences ?? [], claims, confirmation }
}

// Each of these returns `undefined` if the text has another shape.

export const readReferenceToken = (data: string) => tokenFrom(tokenSchema.safeParse(parsed(data)).data)

export const readRefreshToken = (data: string) =>
  tokenFrom(refreshTokenSchema.safeParse(parsed(data)).data?.AccessToken)

export const readConsent = (data: string) => consentSchema.safeParse(parsed(data)).data?.Scopes
