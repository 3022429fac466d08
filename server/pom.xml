<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.blkmimic</groupId>
    <artifactId>blkmimic-parent</artifactId>
    <version>0.2.0</version>
  </parent>

  <artifactId>blkmimic-server</artifactId>
  <description>The daemon as a library, and the API that embeds it.</description>

  <dependencies>
    <dependency>
      <groupId>dev.blkmimic</groupId>
      <artifactId>blkmimic-hypervisor-shim</artifactId>
    </dependency>
    <dependency>
      <groupId>com.fasterxml.jackson.core</groupId>
      <artifactId>jackson-databind</artifactId>
    </dependency>
    <dependency>
      <groupId>org.tomlj</groupId>
      <artifactId>tomlj</artifactId>
      <version>1.1.1</version>
    </dependency>
    <dependency>
      <groupId>org.apache.commons</groupId>
      <artifactId>commons-text</artifactId>
      <version>1.15.0</version>
    </dependency>
    <dependency>
      <groupId>io.prometheus</groupId>
      <artifactId>prometheus-metrics-exporter-httpserver</artifactId>
      <version>1.10.0</version>
    </dependency>
    <dependency>
      <groupId>dev.blkmimic</groupId>
      <artifactId>blkmimic-test-harness</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
