// What the importer shortens is what guards would, so both take the names from one table.
export { shortName as shortClaimType } from '../../../guard/tokens/long-claim-names.js'
