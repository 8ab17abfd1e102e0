import { Pool } from 'pg'
import { createAuth } from 'postern-sdk/next'
import { postgresStore } from 'postern-sdk/web'

export const auth = createAuth({
  authority: process.env.AUTHORITY,
  clientId: 'ledger-web',
  clientSecret: process.env.CLIENT_SECRET,
  baseUrl: process.env.BASE_URL,
  scope: 'profile ledger IdentityServerApi offline_access',
  organizations: { path: '/orgs' },
  store: () =>
    postgresStore(new Pool({ connectionString: process.env.DATABASE_URL }).on('error', console.error)),
  public: ['/'],
})

export const api = auth.client({ baseUrl: process.env.API_URL })

/** The identity server knows the user's organizations, and their names. */
export const identity = auth.client({ baseUrl: process.env.AUTHORITY })
