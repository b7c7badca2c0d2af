/** What `init` writes. Every setting is commented out, so the file changes nothing until it is edited. */
export const PROJECT_TEMPLATE = `# spendlog settings for this project. Remove the # before a line to use it.

# Days begin at midnight in this zone. The default is the system's.
#timezone = "Europe/Paris"

[budgets]
# Limits in US dollars, on all spend. Check them with: spendlog budget check
#daily = 25
#weekly = 125
#monthly = 500
#session = 10
#pr = 20
# The share of a limit at which it warns.
#warn_at = 0.8

# A budget for a part of the spend. A limit of 0 forbids it.
#[budgets.scoped.opus]
#model = "opus"
#monthly = 100

[git]
# Your other author emails or names. Commits by anyone else need direct evidence in your logs.
#authors = ["me@example.com"]
# Finds a ticket in branch names and commit subjects, for: spendlog report --by ticket
#ticket_pattern = 'PROJ-\\d+'

[paths]
# Further files or folders to read, inside this project. Name those outside it in your own config.
#ndjson = ["logs/llm-calls.ndjson"]
#aider = ["logs/aider-analytics.jsonl"]

# Each waste pattern has a table of thresholds, and can be switched off. See docs/waste.md.
#[waste.context-rebuild]
#enabled = true
#min_cost = 0.25

[rates]
# The share that your contract takes off every price.
#discount = 0.15
# A model that is newer than the rate card is priced as its predecessor, unless this is false.
#guess = true
# Other names for models that spendlog knows, such as a gateway's.
#aliases = { "team-default" = "claude-sonnet-5" }

# Prices of your own, in US dollars per million tokens.
#[rates.models."in-house-7b"]
#input = 0.2
#cache_read = 0.02
#output = 0.8
`;
