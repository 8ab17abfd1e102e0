/** What an admin is told who asks for organizations on a server that has none. */
export const organizationsAreOff =
  'organizations are off. To turn them on, add "organizations: []" to the config, or set "organization" on a client'
