import { isActive } from '../claims/profile-hook.js'
import { met, type Requirement, refuse } from './requirement.js'

/** The `profile` hook may report a user as inactive, for every client or only for some. */
export const active: Requirement = {
  check: async (signIn, services) =>
    (await isActive(services, signIn)) ? met : refuse('the user is not active'),
}
