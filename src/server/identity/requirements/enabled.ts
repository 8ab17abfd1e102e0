import { met, type Requirement, refuse } from './requirement.js'

export const enabled: Requirement = {
  check: ({ user }) => (user.disabled ? refuse('the user is disabled') : met),
}
