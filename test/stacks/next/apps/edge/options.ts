export const options = {
  authority: process.env.AUTHORITY,
  clientId: 'web',
  clientSecret: process.env.CLIENT_SECRET,
  baseUrl: process.env.BASE_URL,
  scope: 'profile roles products.read offline_access',
  apis: { '/api': process.env.API_URL ?? '' },
  organizations: { path: '/orgs' },
  stepUp: true,
  timeoutMs: 2000,
  public: ['/shop'],
}
