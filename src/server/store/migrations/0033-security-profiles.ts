const script = 'alter table client_states add column security_profile text;'

/** Remembers the security profile that a client had in the config, so that a start can tell that it has gained one. */
export const securityProfiles = { sqlite: script, postgres: script }
