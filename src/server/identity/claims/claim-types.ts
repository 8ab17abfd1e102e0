// The importer and the guards must shorten claim types in the same way, so they share one table.
export { shortName as shortClaimType } from '../../../guard/tokens/long-claim-names.js'
