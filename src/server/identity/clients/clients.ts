import type { Records } from '../../store/index.js'
import type { RegisteredClient, Registry } from './registry.js'

/** The enabled clients, wherever they are defined. */
export interface Clients {
  find(clientId: string): Promise<RegisteredClient | undefined>
  /** Use this inside a transaction, where `find` could wait for the connection that the transaction holds. */
  findIn(records: Records, clientId: string): Promise<RegisteredClient | undefined>
}

export const createClients = (registry: () => Registry): Clients => ({
  find: async (clientId) => registry().clients.get(clientId),
  findIn: async (_, clientId) => registry().clients.get(clientId),
})
