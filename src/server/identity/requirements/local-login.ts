import { met, type Requirement, refuse } from './requirement.js'

export const localLogin: Requirement = {
  // As in IdentityServer4, `enableLocalLogin` does not block a grant that the client is explicitly allowed.
  // The refresh tokens and access tokens from such a grant keep working too.
  exempt: ['password', 'extension', 'token_exchange', 'refresh_token', 'admin_api'],
  check: ({ authentication, client }) =>
    authentication.idp === 'local' && client?.enableLocalLogin === false
      ? refuse('this client does not accept local sign-in')
      : met,
}
