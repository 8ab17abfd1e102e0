export type Algorithm = 'RS256' | 'ES256'

/** What every token server is set up for: one service, which gets JWTs for one API. */
export const job = {
  clientId: 'orders',
  clientSecret: 'a-secret-for-a-throwaway-server-on-loopback',
  audience: 'products',
  apiSecret: 'the-secret-of-a-throwaway-api-on-loopback',
  scope: 'products.read',
  lifetime: 3600,
  password: 'a password for a throwaway server',
} as const

/** The server's own, from src/server/identity/password-hashing/passwords.ts. */
export const hashCost = { memoryCost: 19_456, timeCost: 2, parallelism: 1 }

export const formPostBy = (id: string, secret: string) => ({
  method: 'POST',
  headers: {
    authorization: `Basic ${btoa(`${id}:${secret}`)}`,
    'content-type': 'application/x-www-form-urlencoded',
  },
})

export const tokenRequest = {
  ...formPostBy(job.clientId, job.clientSecret),
  body: `grant_type=client_credentials&scope=${job.scope}`,
}
