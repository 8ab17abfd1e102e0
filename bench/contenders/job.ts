export type Algorithm = 'RS256' | 'ES256'

/** What every token server is set up for: one service, which gets JWTs for one API. */
export const job = {
  clientId: 'orders',
  clientSecret: 'a-secret-for-a-throwaway-server-on-loopback',
  audience: 'products',
  apiSecret: 'the-secret-of-a-throwaway-api-on-loopback',
  scope: 'products.read',
  lifetime: 3600,
} as const
