import { met, type Requirement, refuse } from './requirement.js'

export const localLogin: Requirement = {
  // As in IdentityServer4, `enableLocalLogin` does not undo a grant that the client was given by name.
  // So it does not end the refresh tokens and access tokens which such a grant brings either.
  exempt: ['password', 'extension', 'refresh_token', 'admin_api'],
  check: ({ authentication, client }) =>
    authentication.idp === 'local' && client?.enableLocalLogin === false
      ? refuse('this client does not accept local sign-in')
      : met,
}
