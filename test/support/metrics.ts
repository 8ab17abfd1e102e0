import { ownConnection } from './user-agent.js'

export const metricsToken = 'a-token-for-the-scraper'

/** A scrape's samples, by their names and labels as Prometheus writes them. */
export async function scrape({ url }) {
  const headers = { ...ownConnection, authorization: `Bearer ${metricsToken}` }
  const response = await fetch(`${url}/metrics`, { headers })
  if (!response.ok) throw new Error(`the scrape got status ${response.status}`)
  const samples = (await response.text()).matchAll(/^([^#\n].*) (\S+)$/gm)
  return Object.fromEntries([...samples].map(([, name, value]) => [name, Number(value)]))
}
