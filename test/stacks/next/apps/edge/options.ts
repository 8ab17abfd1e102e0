export const options = {
  authority: process.env.AUTHORITY,
  clientId: 'web',
  clientSecret: process.env.CLIENT_SECRET,
  baseUrl: process.env.BASE_URL,
  scope: 'profile roles products.read offline_access',
  timeoutMs: 2000,
  public: ['/shop'],
}
