import type { Client } from '../../config/schema/client.js'

/**
 * Treats a self-registered client as unknown. Use it wherever a client's id alone makes this server link to the
 * client, name it in mail or hand it something, because anyone can get such an id.
 */
export const unlessSelfRegistered = <Found extends Client>(client: Found | undefined): Found | undefined =>
  client?.selfRegistered ? undefined : client
