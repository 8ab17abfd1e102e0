import { met, type Requirement, takeStep } from './requirement.js'

/** The user must have accepted the version of the terms that `accounts.terms` names. */
export const terms: Requirement = {
  // New terms do not end the tokens that an app already has. A handed-off user may have no other way to sign in, so
  // they get their session, and are asked when the app uses it. So is a user who brings the old server's cookie.
  exempt: ['refresh_token', 'token_exchange', 'admin_api', 'handoff', 'aspnet_cookie'],
  async check({ user }, { settings, store }) {
    const version = settings.accounts.terms?.version
    if (version === undefined || (await store.acceptedTerms.has(user.id, version))) return met
    return takeStep('terms', 'the user must accept the terms')
  },
}
