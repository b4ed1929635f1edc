const DATA_PATHS: [image: RegExp, paths: string[]][] = [
  [
    /postgres|postgis|pgvector|timescale|pgautoupgrade/,
    ["/var/lib/postgresql", "/var/lib/postgresql/data", "/var/lib/postgresql/data/pgdata", "/bitnami/postgresql"],
  ],
  [/mysql|mariadb|percona/, ["/var/lib/mysql"]],
  [/redis|valkey|keydb|minio/, ["/data"]],
  [/mongo/, ["/data/db", "/data/configdb"]],
  [/elasticsearch|opensearch/, ["/usr/share/elasticsearch/data", "/usr/share/opensearch/data"]],
  [/meilisearch/, ["/meili_data"]],
  [/rabbitmq/, ["/var/lib/rabbitmq"]],
  [/clickhouse/, ["/var/lib/clickhouse"]],
  [/mssql/, ["/var/opt/mssql", "/var/opt/mssql/data"]],
];

/** Where a well-known database keeps its data inside its container. None for any other image. */
export function dataPathsOf(image: string): string[] {
  return DATA_PATHS.find(([name]) => name.test(image))?.[1] ?? [];
}
