title: Find certificates that need renewing
description: Checks the certificate of every host, and lists those that run out soon and will not renew themselves.
gateway_id: example

# Mondays at 07:00, while a server runs. The scan only reads and tells nobody: its report is the execution's output.
schedule: { cron: "0 7 * * 1", timezone: Europe/Lisbon }

input_schema:
  type: object
  properties:
    days: { type: integer, description: How many days count as soon, default: 30 }

steps:
  - name: inventory
    action: { toolName: LIST_HOSTS }

  - name: certificates
    forEach: { ref: "@inventory.hosts", concurrency: 4 }
    action: { toolName: GET_CERTIFICATE }
    input: { host: "@item" }
    # A host that cannot be checked leaves null, and the scan goes on.
    config: { maxAttempts: 3, onError: continue }

  - name: report
    input: { hosts: "@inventory.hosts", certificates: "@certificates", days: "@input.days" }
    action:
      code: |
        export default ({ hosts, certificates, days }) => ({
          hosts: hosts.length,
          not_checked: hosts.filter((_, index) => certificates[index] === null),
          renew: certificates
            .filter((certificate) => certificate && !certificate.renews_itself && certificate.days_left <= days)
            .map(({ host, days_left }) => `${host}: ${days_left} days left`),
        });
